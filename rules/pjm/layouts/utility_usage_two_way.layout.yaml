about: A utility's usage download for a site that also exports. Load is imports less exports.
tables: [area_load, site_meters, zone_load]
recognise: [START TIME, IMPORT, EXPORT]
repeated_hour: first
keep: {TYPE: [Electric usage, Electric]}
columns:
  area: &account {preamble: [Account Number, Account]}
  site: *account
  zone: *account
  interval_start: {from: DATE, time_from: START TIME, end_from: END TIME}
  mw: &net
    - {from: IMPORT, minus_from: EXPORT, unit_from: UNITS}
    - {from: IMPORT (kWh), minus_from: EXPORT (kWh), unit: kWh}
  meter_mwh: *net
unused: [COST, NOTES]
