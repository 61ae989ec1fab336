about: The synchronized reserve prices in PJM Data Miner's day-ahead reserve market results. The capped price is taken where the file has it.
tables: [da_reserve_prices]
recognise: [locale, service, mcp]
date_order: month_first
# The real-time feed has the same headers. This refuses its five-minute rows.
interval: hour
columns:
  reserve_zone: locale
  interval_start:
    - {from: datetime_beginning_utc, time_zone: UTC}
    - {from: datetime_beginning_ept, time_zone: America/New_York}
  price: {from: [mcp_capped, mcp]}
keep: {service: [Synchronized Reserve, SR]}
unused: [datetime_beginning_ept, mcp, reg_ccp, reg_pcp]
