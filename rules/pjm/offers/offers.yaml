# What an offer holds, and the rules that it must follow. A broken rule is a warning, and the offer still clears.

entities:
  resource:
    about: An energy storage resource.

inputs:
  resources:
    about: The resources. Each takes part only while it has a row.
    per: [resource]
    lists: resource
    dated: from
    until: until
    columns:
      node: {about: Where the resource is priced.}
      capacity_mw: {about: Its rating., unit: MW}
      intraday_offers: {about: It has opted in to intraday offers., type: flag, default: false}
      efficiency:
        about: Its round-trip efficiency, from 0 to 1.
        type: number
        optional: true
        if_absent: stored energy has no inventory or replacement cost
      account: {as: own_account, about: Its billing account. No result here depends on it., type: account, if_empty: resource}
      energy_mwh: {about: The most that it can store., unit: MWh, stock: true, optional: true}
      ramp_mw_per_min: {about: Its ramp rate outside continuous mode., unit: MW/min, optional: true}
      capacity_commitment_mw: {about: What it must offer as a capacity resource., unit: MW, optional: true}
      opportunity_adder: {about: Its operationally limited opportunity cost., unit: USD/MWh, optional: true}

  offers:
    about: Each hour's day-ahead offer. An hour without a row is not offered. MW is positive when injecting.
    per: [resource, hour]
    sparse: true
    columns:
      mode: {about: The mode of operation., choices: [charge, discharge, continuous]}
      eco_min_mw: {about: The economic minimum., unit: MW}
      eco_max_mw: {about: The economic maximum., unit: MW}
      fixed_gen: {about: The fixed generation flag., type: flag, default: false}
      self_schedule_mw: {about: The output when that flag is set., unit: MW, optional: true}
      use_slope: {about: Whether the curve runs straight between its points., type: flag, default: false}
      failed_pivotal_test: {about: It failed the three pivotal supplier test., type: flag, default: false}
      start_up_cost: {about: Any start-up cost offered., unit: USD, optional: true}
      no_load_cost: {about: Any no-load cost offered., unit: USD/h, optional: true}
      unlimited_ramp: {about: The ramp rate is offered as infinite., type: flag, default: false}

parameters:
  minimum_size:
    about: The smallest resource that may take part.
    versions:
      - from: 2019-12-03
        value: 100 kW
        source: participation_model, Requirements

rules:
  offered:
    about: The resource has an offer for the hour. Other hours clear nothing, and have no rows in the outputs.
    per: [resource, hour]
    source: The offers table
    formula: mode is not blank

  self_scheduled:
    about: The resource sets its own output and takes the price.
    per: [resource, hour]
    source: participation_model, Day-ahead market; participation_model, Real-time market
    formula: fixed_gen or eco_min_mw = eco_max_mw

  limits_fit_mode:
    about: The economic limits are those of the mode.
    per: [resource, hour]
    source: participation_model, Operating modes
    reading: Equal limits are a self-schedule, and need only lie on the mode's side of zero.
    table:
      when: [mode, eco_min_mw = eco_max_mw]
      rows:
        - [discharge, false, eco_min_mw = 0]
        - [charge, false, eco_max_mw = 0]
        - [continuous, false, eco_min_mw < 0 and eco_max_mw > 0]
        - [discharge, true, eco_max_mw > 0]
        - [charge, true, eco_min_mw < 0]
        - [continuous, true, true]

  limits_fit_rating:
    about: The economic limits are within the rating.
    per: [resource, hour]
    source: participation_model, Requirements
    version_at: start
    formula: max(eco_max_mw, -eco_min_mw) <= capacity_mw

  free_to_commit:
    about: The offer has no start-up or no-load cost.
    per: [resource, hour]
    source: participation_model, Model
    formula: (start_up_cost otherwise 0) = 0 and (no_load_cost otherwise 0) = 0

  ramp_is_allowed:
    about: The ramp is unlimited only in continuous mode.
    per: [resource, hour]
    source: participation_model, Model
    formula: not unlimited_ramp or mode = "continuous"

  self_schedule_fits_limits:
    about: Any self-schedule lies within the economic limits.
    per: [resource, hour]
    source: participation_model, Day-ahead market
    formula: >
      not fixed_gen or (self_schedule_mw >= eco_min_mw and self_schedule_mw <=
      eco_max_mw)

  most_offered_mw:
    about: The most that the resource offers to inject in the hour.
    per: [resource, hour]
    unit: MW
    source: participation_model, Intraday offers
    formula: max(eco_max_mw otherwise 0, 0)

  meets_must_offer:
    about: A capacity resource offers at least its commitment, or self-schedules.
    per: [resource, hour]
    source: participation_model, Intraday offers
    reading: >
      The economic maximum is what it offers, in every mode. The source lets a self-schedule meet the requirement, and
      names no MW. So a self-scheduled hour meets it at any output, if some hour of the day reaches the commitment.
    version_at: start
    formula: >
      capacity_commitment_mw is blank or most_offered_mw >= capacity_commitment_mw
      or ((self_scheduled otherwise false) and max(most_offered_mw per day) >= capacity_commitment_mw)

  offer_is_valid:
    about: The offer breaks no rule.
    per: [resource, hour]
    source: participation_model, Model
    version_at: start
    formula: >
      capacity_mw >= minimum_size and limits_fit_mode and limits_fit_rating and free_to_commit and ramp_is_allowed
      and (self_schedule_fits_limits otherwise true) and meets_must_offer and has_needed_cost_curve
      and curve_in_order at schedule "price" and curve_in_order at schedule "cost"

checks:
  limits_in_order:
    about: An economic minimum is above the economic maximum.
    rows_of: offers
    source: participation_model, Operating modes
    require: eco_min_mw <= eco_max_mw
    message: eco_min_mw is {eco_min_mw} and eco_max_mw is {eco_max_mw}
    help: correct the limits; a charging limit is negative

  efficiency_is_possible:
    about: An efficiency is not above 0 and at most 1.
    rows_of: resources
    source: The resources table
    require: efficiency > 0 and efficiency <= 1
    message: efficiency is {efficiency}
    help: write 85 percent as 0.85 or 85%

  resource_is_possible:
    about: A resource's size, ramp rate, capacity commitment or adder is impossible.
    rows_of: resources
    source: The resources table
    require: energy_mwh > 0 and ramp_mw_per_min > 0 and capacity_commitment_mw >= 0 and opportunity_adder >= 0
    message: energy_mwh and ramp_mw_per_min must be above 0, and capacity_commitment_mw and opportunity_adder at least 0
    help: correct the value, or leave its cell empty

  capacity_is_offered:
    about: A capacity resource offers less than its commitment.
    per: [resource, hour]
    severity: warning
    source: participation_model, Intraday offers
    require: meets_must_offer
    message: it offers {eco_max_mw otherwise 0 MW}, and its commitment is {capacity_commitment_mw}
    help: offer the commitment in each hour that is not self-scheduled, and reach it in at least one hour of the day

  large_enough:
    about: A resource is too small to take part.
    rows_of: resources
    severity: warning
    source: participation_model, Requirements
    require: capacity_mw >= minimum_size
    message: it is rated {capacity_mw}, and the minimum is {minimum_size}

  mode_has_its_limits:
    about: An offer's limits do not fit its mode.
    rows_of: offers
    severity: warning
    source: participation_model, Operating modes
    require: limits_fit_mode
    message: "{mode} mode has limits of {eco_min_mw} and {eco_max_mw}"
    help: discharge runs from 0 up, charge from below zero to 0, and continuous from below zero to above it

  limits_within_rating:
    about: An offer's limits pass the resource's rating.
    rows_of: offers
    severity: warning
    source: participation_model, Requirements
    require: limits_fit_rating
    message: the limits are {eco_min_mw} and {eco_max_mw}, and the rating is {capacity_mw}

  no_commitment_costs:
    about: An offer has a start-up or no-load cost, which PJM does not consider for storage.
    rows_of: offers
    severity: warning
    source: participation_model, Model
    require: free_to_commit
    message: start_up_cost is {start_up_cost} and no_load_cost is {no_load_cost}
    help: set both to zero

  ramp_fits_mode:
    about: An offer has an unlimited ramp outside continuous mode.
    rows_of: offers
    severity: warning
    source: participation_model, Model
    require: ramp_is_allowed
    message: the mode is {mode}
    help: give a ramp rate, or use continuous mode

  every_hour_is_offered:
    about: A resource has hours without an offer, which are left out.
    per: [resource, day]
    severity: warning
    source: The offers table
    require: all(offered)
    message: "{count(not offered)} of the day's hours"
    help: if they were offered, add their rows to offers

  self_schedule_within_limits:
    about: A self-schedule lies outside the economic limits, and is committed as it is.
    rows_of: offers
    severity: warning
    source: participation_model, Day-ahead market; participation_model, Real-time market
    require: self_schedule_fits_limits
    message: self_schedule_mw is {self_schedule_mw}, and the limits are {eco_min_mw} and {eco_max_mw}
    help: correct the output or the limits

  self_schedule_is_flagged:
    about: An offer has self_schedule_mw without the fixed generation flag, so it is not used.
    rows_of: offers
    severity: warning
    source: participation_model, Real-time market
    require: self_schedule_mw is blank or self_scheduled
    message: self_schedule_mw is {self_schedule_mw}
    help: set fixed_gen, or leave the cell empty

examples:
  - name: At least 100 kW
    at: 2020-07-01
    cases:
      - {given: {capacity_mw: 100 kW, efficiency: 1}, expect: {large_enough: passes, efficiency_is_possible: passes}}
      - {given: {capacity_mw: 99.9 kW, efficiency: 0}, expect: {large_enough: fails, efficiency_is_possible: fails}}

  - name: Each mode has its limits
    at: 2020-07-01 00:00
    source: participation_model, Operating modes
    given:
      eco_min_mw: [0 MW, -5 MW, -5 MW, 5 MW, -5 MW, 0 MW, 1 MW]
      eco_max_mw: [5 MW, 0 MW, 5 MW, 5 MW, -5 MW, 0 MW, 5 MW]
    cases:
      - given: {mode: discharge}
        expect: {mode_has_its_limits: [passes, fails, fails, passes, fails, fails, fails]}
      - given: {mode: charge}
        expect: {mode_has_its_limits: [fails, passes, fails, fails, passes, fails, fails]}
      - given: {mode: continuous}
        expect: {mode_has_its_limits: [fails, fails, passes, passes, passes, passes, fails]}

  - name: The other offer rules
    at: 2020-07-01 00:00
    given:
      capacity_mw: 5 MW
      eco_min_mw: [5 MW, -5.001 MW, 6 MW]
      eco_max_mw: 5 MW
      mode: [continuous, charge, charge]
      unlimited_ramp: [true, true, false]
      start_up_cost: [0 USD, 10 USD, blank]
      no_load_cost: [0 USD/h, 0 USD/h, 1 USD/h]
      self_schedule_mw: [5 MW, 1 MW, blank]
    expect:
      limits_in_order: [passes, passes, fails]
      limits_within_rating: [passes, fails]
      ramp_fits_mode: [passes, fails, passes]
      no_commitment_costs: [passes, fails, fails]
      self_schedule_is_flagged: [passes, fails, passes]

  - name: An offer that gives no commitment costs has none
    at: 2020-07-01 00:00
    expect: {no_commitment_costs: passes}

  - name: A self-schedule on and beyond its limits
    at: 2020-07-01 00:00
    given: {fixed_gen: true, eco_min_mw: -5 MW, eco_max_mw: 5 MW, self_schedule_mw: [-5 MW, 5 MW, 5.001 MW]}
    expect: {self_schedule_within_limits: [passes, passes, fails]}

  - name: An hour without an offer
    at: 2020-07-01 00:00
    given: {mode: [blank, charge, ...]}
    expect: {offered: [false, true], every_hour_is_offered: [fails, passes]}

  - name: A resource's optional values
    at: 2020-07-01
    given: {energy_mwh: 1 MWh, ramp_mw_per_min: 1 MW/min, capacity_commitment_mw: 0 MW, opportunity_adder: 0 USD/MWh}
    cases:
      - expect: {resource_is_possible: passes}
      - {given: {energy_mwh: 0 MWh}, expect: {resource_is_possible: fails}}
      - {given: {ramp_mw_per_min: 0 MW/min}, expect: {resource_is_possible: fails}}

  - name: Equal limits give the output, so the flag needs none
    at: 2020-07-01 00:00
    given: {capacity_mw: 5 MW, mode: discharge, eco_min_mw: 5 MW, eco_max_mw: 5 MW, fixed_gen: true, curve_in_order: true}
    expect: {offer_is_valid: true}

  - name: An offer is valid until it breaks a rule
    at: 2020-07-01 00:00
    given: {capacity_mw: 100 kW, mode: discharge, eco_min_mw: 0 kW, eco_max_mw: [100 kW, 99 kW, 101 kW, blank]}
    data:
      offer_points: |
        resource,schedule,price,mw
        R,price,10,0.1
    cases:
      - expect: {offer_is_valid: [true, true, false]}
      - given: {capacity_commitment_mw: 100 kW}
        expect: {offer_is_valid: [true, false], capacity_is_offered: [passes, fails, passes, fails]}

  - name: A self-schedule meets the must-offer rule if the day reaches the commitment
    at: 2020-07-01 00:00
    given:
      eco_min_mw: [-10 MW, 0 MW, 10 MW, 0 MW, blank, ...]
      eco_max_mw: [-10 MW, 0 MW, 10 MW, 5 MW, blank, ...]
    cases:
      - given: {capacity_commitment_mw: 10 MW}
        expect: {meets_must_offer: [true, true, true, false, false], most_offered_mw: [0 MW, 0 MW, 10 MW, 5 MW, 0 MW]}
      - given: {capacity_commitment_mw: 10.1 MW}
        expect: {meets_must_offer: [false, false, false, false, false]}

  - name: A rating that falls inside an hour applies to offers from the next hour
    period: 2020-07-01
    at: 2020-07-01 00:00
    data:
      resources: |
        resource,node,capacity_mw,from
        R,1,5,
        R,1,4,2020-07-01 00:30
    given: {mode: discharge, eco_min_mw: 0 MW, eco_max_mw: 5 MW}
    expect: {limits_within_rating: [passes, fails]}
