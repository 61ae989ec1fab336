imports: [pjm/common/places]

inputs:
  zone_load:
    about: Each zone's metered load. The zone RTO is all of PJM.
    per: [zone, hour]
    other_rows: ignore
    columns:
      mw: {as: zone_load, about: Positive when consuming., unit: MW}

checks:
  zone_load_not_negative:
    about: A zone's load is negative.
    rows_of: zone_load
    source: The zone_load table
    require: zone_load >= 0
    message: mw is {zone_load}
    help: load is positive when consuming

  no_lone_zero:
    about: A zone's load is zero for one hour, which is more likely a hole in the data.
    rows_of: zone_load
    severity: warning
    source: The zone_load table
    require: zone_load <> 0 or previous(zone_load) = 0 or next(zone_load) = 0
    message: mw is 0, between {previous(zone_load)} and {next(zone_load)}
    help: it is read as it is; if it is wrong, correct it

examples:
  - name: Only a lone zero is suspicious
    at: 2024-01-01 00:00
    given: {zone_load: [900 MW, 0 MW, 900 MW, 0 MW, 0 MW, 900 MW]}
    expect: {no_lone_zero: [passes, fails, passes, passes, passes, passes]}

  - name: A zone's load cannot be negative
    at: 2024-01-01 00:00
    given: {zone_load: [0 MW, -0.001 MW]}
    expect: {zone_load_not_negative: [passes, fails]}
