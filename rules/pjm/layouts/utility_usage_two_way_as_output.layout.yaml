about: A utility's usage download for a site that also exports. Output is exports less imports.
tables: [intervals, meters, unit_output]
recognise: [START TIME, IMPORT, EXPORT]
repeated_hour: first
keep: {TYPE: [Electric usage, Electric]}
columns:
  resource: &account {preamble: [Account Number, Account]}
  unit: *account
  interval_start: {from: DATE, time_from: START TIME, end_from: END TIME}
  mw:
    - {from: IMPORT, minus_from: EXPORT, unit_from: UNITS, negate: true}
    - {from: IMPORT (kWh), minus_from: EXPORT (kWh), unit: kWh, negate: true}
unused: [COST, NOTES]
