# What the offer clears in each real-time interval, before the ramp rate.

inputs:
  real_time_limits:
    about: Limits changed for an interval, to signal the state of charge. Without a value, the offer's holds.
    per: [resource, 5min]
    if_absent: the day-ahead limits hold in real time
    columns:
      eco_min_mw: {as: changed_min_mw, about: The economic minimum., unit: MW, optional: true}
      eco_max_mw: {as: changed_max_mw, about: The economic maximum., unit: MW, optional: true}
      fixed_gen: {as: changed_fixed_gen, about: The fixed generation flag., type: flag, optional: true}
      self_schedule_mw: {as: changed_self_schedule_mw, about: The output when that flag is set., unit: MW, optional: true}

rules:
  real_time_schedule:
    about: The curve that the resource is dispatched on.
    per: [resource, hour]
    source: participation_model, Mitigation
    reading: The hour's result of the three pivotal supplier test holds in both markets.
    formula: if mitigated at offered_schedule then schedule "cost" else offered_schedule

  low_limit:
    about: The economic minimum in real time.
    per: [resource, 5min]
    unit: MW
    source: participation_model, Real-time market
    formula: changed_min_mw otherwise eco_min_mw

  high_limit:
    about: The economic maximum in real time.
    per: [resource, 5min]
    unit: MW
    source: participation_model, Real-time market
    formula: changed_max_mw otherwise eco_max_mw

  fixed_in_real_time:
    about: The fixed generation flag in real time. The day-ahead commitment does not depend on it.
    per: [resource, 5min]
    source: participation_model, Real-time market
    formula: changed_fixed_gen otherwise fixed_gen

  price_taker:
    about: The resource sets its own output in this interval.
    per: [resource, 5min]
    source: participation_model, Real-time market
    formula: fixed_in_real_time or low_limit = high_limit

  own_output:
    about: The output that a price taker sets.
    per: [resource, 5min]
    unit: MW
    source: participation_model, Real-time market
    formula: >
      if fixed_in_real_time and changed_self_schedule_mw is not blank then changed_self_schedule_mw
      else if low_limit = high_limit then low_limit
      else self_schedule

  real_time_price:
    about: The prices of the curve in use in the real-time market.
    per: [resource, point, hour]
    unit: USD/MWh
    source: participation_model, Offer curve
    formula: offer_price at real_time_schedule

  real_time_mw:
    about: The MW of that curve.
    per: [resource, point, hour]
    unit: MW
    source: participation_model, Offer curve
    formula: point_mw at real_time_schedule

  cleared_discharge:
    about: The furthest discharge point that clears.
    per: [resource, 5min]
    unit: MW
    source: participation_model, Offer curve
    reading: A discharge point clears when the price is at or above its own.
    formula: max(max(real_time_mw where real_time_price is not blank and rt_lmp >= real_time_price) otherwise 0, 0)

  cleared_charge:
    about: The furthest charge point that clears.
    per: [resource, 5min]
    unit: MW
    source: participation_model, Offer curve
    reading: A charge point clears when the price is at or below its own.
    formula: min(min(real_time_mw where real_time_price is not blank and rt_lmp <= real_time_price) otherwise 0, 0)

  on_slope:
    about: The curve is sloped, and the price lies between its ends.
    per: [resource, 5min]
    source: participation_model, Offer curve
    formula: >
      use_slope and rt_lmp > lowest_price at real_time_schedule and rt_lmp < highest_price at real_time_schedule

  curve_mw:
    about: What the curve clears, before the economic limits.
    per: [resource, 5min]
    unit: MW
    source: participation_model, Offer curve
    reading: >
      The furthest cleared point wins, and discharge wins a tie. With use_slope, the curve runs straight from each
      point to the next.
    formula: >
      if on_slope then interpolate(rt_lmp, offer_price, point_mw over point) at real_time_schedule
      else if cleared_discharge >= -cleared_charge then cleared_discharge
      else cleared_charge

  economic_mw:
    about: What the curve clears within the real-time limits.
    per: [resource, 5min]
    unit: MW
    source: participation_model, Operating modes
    reading: The table is written for the day-ahead market, and is taken to hold in real time too.
    formula: >
      if not has_curve at real_time_schedule then min(max(0 MW, low_limit), high_limit)
      else if rt_lmp > highest_price at real_time_schedule then high_limit
      else if rt_lmp < lowest_price at real_time_schedule then low_limit
      else min(max(curve_mw, low_limit), high_limit)

  target_mw:
    about: Where the interval's dispatch is headed. It is cleared alone, with no view of later intervals.
    per: [resource, 5min]
    unit: MW
    source: participation_model, Real-time market
    formula: if price_taker then own_output else economic_mw

  changes_fit_rating:
    about: Any real-time limits and self-schedule are within the rating.
    per: [resource, 5min]
    source: participation_model, Requirements
    formula: >
      max(abs(changed_min_mw) otherwise 0 MW, abs(changed_max_mw) otherwise 0 MW,
          abs(changed_self_schedule_mw) otherwise 0 MW) <= capacity_mw

  real_time_offer_is_valid:
    about: The offer breaks no rule, with its real-time limits and any update in use.
    per: [resource, 5min]
    source: participation_model, Real-time market
    formula: >
      offer_is_valid and curve_in_order at offered_schedule and (not given(real_time_limits) or changes_fit_rating)

checks:
  changed_limits_in_order:
    about: A real-time minimum is above the maximum.
    rows_of: real_time_limits
    source: participation_model, Real-time market
    require: low_limit <= high_limit
    message: eco_min_mw is {low_limit} and eco_max_mw is {high_limit}
    help: correct the limits; a charging limit is negative

  changed_limits_within_rating:
    about: A real-time limit or self-schedule passes the resource's rating.
    rows_of: real_time_limits
    severity: warning
    source: participation_model, Requirements
    require: changes_fit_rating
    message: the limits are {low_limit} and {high_limit}, and the rating is {capacity_mw}
    help: correct the row, or capacity_mw in resources

  fixed_output_is_given:
    about: The fixed generation flag is set in real time without an output.
    rows_of: real_time_limits
    source: participation_model, Real-time market
    require: not (changed_fixed_gen and offered) or own_output is not blank
    message: self_schedule_mw is empty
    help: give self_schedule_mw, or clear fixed_gen

  changed_output_is_flagged:
    about: A real-time self_schedule_mw has no fixed generation flag, so it is not used.
    rows_of: real_time_limits
    severity: warning
    source: participation_model, Real-time market
    require: changed_self_schedule_mw is blank or fixed_in_real_time
    message: self_schedule_mw is {changed_self_schedule_mw}
    help: set fixed_gen, or leave the cell empty

  changed_limits_have_curve:
    about: Real-time limits free a self-scheduled resource that has no curve, so it stays nearest to 0 MW.
    rows_of: real_time_limits
    severity: warning
    source: participation_model, Real-time market
    require: price_taker or has_curve at real_time_schedule
    message: offer_points has no price curve for this hour
    help: add its points to offer_points

examples:
  - name: The source's curve
    at: 2020-07-01 00:00
    source: participation_model, Offer curve
    given:
      rt_lmp: [0.50 USD/MWh, 3 USD/MWh, 3.50 USD/MWh, 5 USD/MWh, 7 USD/MWh, 8.50 USD/MWh, 11 USD/MWh]
    data:
      offer_points: |
        resource,schedule,price,mw
        R,price,10,20
        R,price,9,15
        R,price,8,10
        R,price,7,5
        R,price,6,0
        R,price,5,0
        R,price,4,0
        R,price,3,-5
        R,price,2,-10
        R,price,1,-15
    cases:
      - name: in steps
        expect: {curve_mw: [-15 MW, -5 MW, 0 MW, 0 MW, 5 MW, 10 MW, 20 MW]}
      - name: with a slope
        given: {use_slope: true}
        expect: {curve_mw: [-15 MW, -5 MW, -2.5 MW, 0 MW, 5 MW, 12.5 MW, 20 MW]}

  - name: On a curve that falls, the furthest cleared point still wins
    at: 2020-07-01 00:00
    given: {rt_lmp: [4 USD/MWh, 5 USD/MWh, 2 USD/MWh, 6 USD/MWh]}
    data:
      offer_points: |
        resource,schedule,price,mw
        R,price,2,5
        R,price,5,-8
        R,price,6,-5
    expect: {curve_mw: [-8 MW, -8 MW, -8 MW, 5 MW]}

  - name: At a curve's first and last price a slope clears as steps do, and beyond them the limits are reached
    at: 2020-07-01 00:00
    given: {rt_lmp: [1 USD/MWh, 3 USD/MWh, 0.99 USD/MWh, 3.01 USD/MWh], use_slope: true, eco_min_mw: -20 MW, eco_max_mw: 0 MW}
    data:
      offer_points: |
        resource,schedule,price,mw
        R,price,1,-15
        R,price,1,-12
        R,price,3,-10
        R,price,3,-5
    expect: {dispatch: [-15 MW, -10 MW, -20 MW, 0 MW]}

  - name: The flag is set in real time alone, on a self-schedule of 4 MW without a curve
    at: 2020-07-01 00:00
    given:
      capacity_mw: 10 MW
      mode: discharge
      eco_min_mw: 4 MW
      eco_max_mw: 4 MW
      changed_fixed_gen: [true, true, blank, blank]
      changed_self_schedule_mw: [10 MW, 11 MW, 7 MW, blank]
      changed_min_mw: [blank, blank, blank, 1 MW]
    data:
      offer_points: |
        resource,schedule,price,mw
        R,cost,1,1
    expect:
      commitment: 4 MW
      dispatch: [10 MW, 11 MW, 4 MW, 1 MW]
      real_time_offer_is_valid: [true, false]
      changed_limits_within_rating: [passes, fails, passes, passes]
      changed_output_is_flagged: [passes, passes, fails]
      changed_limits_have_curve: [passes, passes, passes, fails]

  - name: The flag needs an output
    at: 2020-07-01 00:00
    given: {mode: discharge, eco_min_mw: 0 MW, eco_max_mw: 4 MW, changed_fixed_gen: true, changed_self_schedule_mw: [1 MW, blank]}
    expect: {fixed_output_is_given: [passes, fails], price_taker: true}

  - name: One limit that is changed alone must not pass the offer's other
    at: 2020-07-01 00:00
    given: {eco_min_mw: 0 MW, eco_max_mw: 4 MW, changed_min_mw: [4 MW, 5 MW]}
    expect: {changed_limits_in_order: [passes, fails]}
