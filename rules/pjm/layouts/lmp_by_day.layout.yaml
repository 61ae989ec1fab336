about: PJM's older price files, with one row a day and a column for each hour ending. They do not say which market they are for.
tables: [da_lmp, rt_lmp]
recognise: [PUBLISHDATE, PNODEID]
time_zone: America/New_York
date_order: month_first
columns:
  node: PNODEID
  interval_start: PUBLISHDATE
  lmp: {hour_columns: true}
keep: {PRICINGTYPE: TotalLMP}
latest: VERSION
unused: [ZONE, PNODENAME, PNODETYPE]
