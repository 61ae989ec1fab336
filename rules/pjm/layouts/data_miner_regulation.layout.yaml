about: The regulation prices in PJM Data Miner's real-time reserve market results.
tables: [regulation_prices]
recognise: [service, reg_ccp, reg_pcp]
date_order: month_first
columns:
  interval_start:
    - {from: datetime_beginning_utc, time_zone: UTC}
    - {from: datetime_beginning_ept, time_zone: America/New_York}
  capability_price: reg_ccp
  performance_price: reg_pcp
keep: {service: [REG, Regulation]}
unused: [datetime_beginning_ept, mcp, reg_ccp, reg_pcp]
