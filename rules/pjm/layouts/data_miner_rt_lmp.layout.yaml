about: PJM Data Miner real-time prices, from the web export or the API, with UTC or only Eastern stamps.
tables: [rt_lmp]
recognise: [total_lmp_rt]
date_order: month_first
columns:
  node: pnode_id
  interval_start:
    - {from: datetime_beginning_utc, time_zone: UTC}
    - {from: datetime_beginning_ept, time_zone: America/New_York}
  lmp: total_lmp_rt
  congestion: congestion_price_rt
  loss: marginal_loss_price_rt
keep: {row_is_current: true}
latest: version_nbr
unused: [datetime_beginning_ept, pnode_name, voltage, equipment, type, zone, system_energy_price_rt,
  congestion_price_rt, marginal_loss_price_rt]
