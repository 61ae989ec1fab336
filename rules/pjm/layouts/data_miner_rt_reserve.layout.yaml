about: The synchronized reserve prices in PJM Data Miner's real-time reserve market results. The capped price is taken where the file has it.
tables: [rt_reserve_prices]
recognise: [locale, service, mcp]
date_order: month_first
columns:
  reserve_zone: locale
  interval_start:
    - {from: datetime_beginning_utc, time_zone: UTC}
    - {from: datetime_beginning_ept, time_zone: America/New_York}
  price: {from: [mcp_capped, mcp]}
# The day-ahead feed spells the service out, so its rows are never taken for real-time prices.
keep: {service: SR}
unused: [datetime_beginning_ept, mcp, reg_ccp, reg_pcp]
