about: A utility's usage download, for tables that are positive when injecting.
tables: [intervals, meters, unit_output]
recognise: [DATE, START TIME, USAGE]
repeated_hour: first
keep: {TYPE: [Electric usage, Electric]}
columns:
  resource: &account {preamble: [Account Number, Account]}
  unit: *account
  interval_start: {from: DATE, time_from: START TIME, end_from: END TIME}
  mw: [{from: USAGE, unit_from: UNITS, negate: true}, {from: USAGE (kWh), unit: kWh, negate: true}]
unused: [COST, NOTES]
