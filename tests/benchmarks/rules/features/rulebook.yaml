# Each output uses one feature of the language on the benchmark's fleet, so that a slow one shows.
format: 1
rulebook: {title: Features, time_zone: America/New_York, from: 2025-07-01}

entities:
  resource: {about: A battery.}

inputs:
  intervals:
    per: [resource, 5min]
    columns: {mw: {unit: MW}}

rules:
  level:
    per: [resource, 5min]
    unit: MWh
    stock: true
    opening: 20 MWh
    source: Made up
    formula: min(max(previous(level) - (if mw < 0 MW then mw * 85% else mw) * duration, 0 MWh), 40 MWh)

outputs:
  state_of_charge:
    per: [resource, 5min]
    columns: {resource: resource, interval_start: interval_start, mwh: level}
