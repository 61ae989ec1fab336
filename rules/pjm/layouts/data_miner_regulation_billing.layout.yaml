about: The hourly regulation prices in PJM Data Miner's preliminary billing data for the regulation zone.
tables: [regulation_prices]
recognise: [rmccp, rmpcp]
date_order: month_first
columns:
  interval_start:
    - {from: datetime_beginning_utc, end_from: datetime_ending_utc, time_zone: UTC}
    - {from: datetime_beginning_utc, time_zone: UTC}
    - {from: datetime_beginning_ept, time_zone: America/New_York}
  capability_price: rmccp
  performance_price: rmpcp
unused: [datetime_beginning_ept, datetime_ending_ept]
