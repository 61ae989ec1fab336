about: One row a day, with a column for each hour ending, such as HE1 to HE24 and HE2* for the repeated hour.
columns:
  interval_start: {from: [date, day, operating_day, market_day]}
  mw: {hour_columns: true}
  mwh: {hour_columns: true}
  kw: {hour_columns: true}
  kwh: {hour_columns: true}
  lmp: {hour_columns: true}
