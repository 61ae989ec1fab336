imports: [pjm/common/places]

inputs:
  zone_load:
    about: Each zone's metered load. The zone RTO is all of PJM.
    per: [zone, hour]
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

examples:
  - name: A zone's load cannot be negative
    at: 2024-01-01 00:00
    given: {zone_load: [0 MW, -0.001 MW]}
    expect: {zone_load_not_negative: [passes, fails]}
