about: PJM Data Miner day-ahead prices, from the web export or the API, with UTC or only Eastern stamps.
tables: [da_lmp]
recognise: [total_lmp_da]
date_order: month_first
columns:
  node: pnode_id
  interval_start:
    - {from: datetime_beginning_utc, time_zone: UTC}
    - {from: datetime_beginning_ept, time_zone: America/New_York}
  lmp: total_lmp_da
  congestion: congestion_price_da
  loss: marginal_loss_price_da
keep: {row_is_current: true}
latest: version_nbr
unused: [datetime_beginning_ept, pnode_name, voltage, equipment, type, zone, system_energy_price_da,
  congestion_price_da, marginal_loss_price_da]
