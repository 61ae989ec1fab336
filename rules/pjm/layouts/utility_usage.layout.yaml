about: A utility's usage download, with the account above the header. Usage is positive when consuming.
tables: [area_load, site_meters, zone_load]
recognise: [DATE, START TIME, USAGE]
# These downloads hold 24 rows on the day with 25 hours. The lone row gets a warning.
repeated_hour: first
keep: {TYPE: [Electric usage, Electric]}
columns:
  area: &account {preamble: [Account Number, Account]}
  site: *account
  zone: *account
  interval_start: {from: DATE, time_from: START TIME, end_from: END TIME}
  mw: &usage [{from: USAGE, unit_from: UNITS}, {from: USAGE (kWh), unit: kWh}]
  meter_mwh: *usage
unused: [COST, NOTES]
