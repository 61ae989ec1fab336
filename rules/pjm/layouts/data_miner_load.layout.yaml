about: PJM Data Miner hourly metered load. A zone is the sum of its load areas, and RTO is a zone of its own.
tables: [zone_load]
recognise: [load_area]
date_order: month_first
columns:
  interval_start:
    - {from: datetime_beginning_utc, time_zone: UTC}
    - {from: datetime_beginning_ept, time_zone: America/New_York}
    - {from: Interval Start, time_zone: America/New_York}
parts: load_area
unused: [datetime_beginning_ept, nerc_region, mkt_region, is_verified, Interval End]
