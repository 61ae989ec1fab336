entities:
  area:
    about: The wholesale area of a municipal system, cooperative or distribution company.
  unit:
    about: A generating unit behind an area's wholesale meter.
  site:
    about: A place with one or more units.

inputs:
  areas:
    about: The areas to settle. An area has a new row from each change, such as another account.
    per: [area]
    lists: area
    dated: from
    until: until
    columns:
      account: {as: own_account, about: Who serves its load. Left empty it is its own account., type: account, if_empty: area}
      zone: {about: The transmission zone that it is in.}
      has_nits: {about: Whether it has a network service agreement., type: flag, default: true}

  units:
    about: The units, with the facts of their eligibility. By default a unit is eligible.
    per: [unit]
    lists: unit
    dated: from
    until: until
    columns:
      area: {about: The area whose load it serves.}
      capacity_mw: {about: Its rating., unit: MW}
      beyond_cap: {about: Whether PJM places it beyond the cap., type: flag, optional: true}
      registered: {about: When it was registered for netting., type: date, optional: true}
      site: {about: Its site., optional: true}
      retail: {about: It is behind one retail customer's meter., type: flag, default: false}
      uses_transmission: {about: It reaches its load over the transmission system., type: flag, default: false}
      uses_distribution: {about: It reaches its load over distribution facilities., type: flag, default: false}
      has_consent: {about: Their owner's consent has been shown to PJM., type: flag, default: false}
      market_resource: {about: It is a demand resource or an energy-only resource., type: flag, default: false}
      capacity_resource_mw: {about: The part designated as a capacity resource., unit: MW, default: 0 MW}
      metering_requested: {about: PJM requires metering for operational security., type: flag, default: false}
      has_metering: {about: It has revenue-quality metering and telemetry., type: flag, optional: true}
      in_ems_model: {about: It is modeled in PJM's energy management system., type: flag, optional: true}

  area_load:
    about: Each area's gross load. It is needed at the peak hours, and in any month billed on energy.
    per: [area, hour]
    columns:
      mw: {as: area_load, about: Load before netting., unit: MW}

  unit_output:
    about: Each unit's output, for the same hours.
    per: [unit, hour]
    columns:
      mw: {as: unit_output, about: Positive when generating. Station service is negative., unit: MW}
      sold_mw: {about: The part sold to another entity or into PJM's market., unit: MW, default: 0 MW}

  zone_years:
    about: The zonal peak loads that PJM posts for each year.
    per: [zone, year]
    columns:
      nspl_mw: {as: zone_nspl, about: The zone's network service peak load., unit: MW}
      wnzp_mw: {as: zone_wnzp, about: The zone's weather normalized peak., unit: MW}

checks:
  capacity_is_possible:
    about: A unit's capacity is impossible.
    rows_of: units
    source: btmg_rules, Definition
    require: capacity_resource_mw >= 0 and capacity_resource_mw <= capacity_mw
    message: capacity_mw is {capacity_mw} and capacity_resource_mw is {capacity_resource_mw}
    help: neither can be negative, and the capacity resource is part of the capacity

  area_load_not_negative:
    about: An area's gross load is negative.
    rows_of: area_load
    source: btmg_rules, Netting
    require: area_load >= 0
    message: mw is {area_load}
    help: give the load before netting, positive when consuming

  output_is_possible:
    about: A unit's output is impossible.
    rows_of: unit_output
    source: btmg_rules, Definition
    require: sold_mw >= 0 and sold_mw <= max(unit_output, 0)
    message: mw is {unit_output} and sold_mw is {sold_mw}
    help: what is sold cannot be negative, and is part of the output

  output_within_rating:
    about: A unit's output is above its rating.
    rows_of: unit_output
    severity: warning
    source: The units table
    require: unit_output <= capacity_mw
    message: mw is {unit_output} and capacity_mw is {capacity_mw}
    help: check the unit of the data, and the rating

  zone_peaks_are_positive:
    about: A zone's peak load is not above zero.
    rows_of: zone_years
    source: btmg_rules, Peak loads
    require: min(zone_nspl, zone_wnzp) > 0
    message: nspl_mw is {zone_nspl} and wnzp_mw is {zone_wnzp}
    help: give the figures that PJM posts

examples:
  - name: Data on the edge of what is possible
    at: 2019-01-01 00:00
    given: {capacity_mw: 0 MW, area_load: 0 MW, unit_output: 0 MW, zone_nspl: 1 MW, zone_wnzp: 1 MW}
    expect:
      capacity_is_possible: passes
      area_load_not_negative: passes
      output_is_possible: passes
      output_within_rating: passes
      zone_peaks_are_positive: passes

  - name: Impossible data
    at: 2019-01-01 00:00
    given:
      capacity_mw: 5 MW
      capacity_resource_mw: 6 MW
      area_load: -1 MW
      unit_output: 6 MW
      sold_mw: 7 MW
      zone_nspl: 0 MW
      zone_wnzp: 1 MW
    expect:
      capacity_is_possible: fails
      area_load_not_negative: fails
      output_is_possible: fails
      output_within_rating: fails
      zone_peaks_are_positive: fails
