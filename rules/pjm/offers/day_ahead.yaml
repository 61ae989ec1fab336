# The day-ahead commitment.

rules:
  day_ahead_schedule:
    about: The curve that the resource clears on, day-ahead.
    per: [resource, hour]
    source: participation_model, Mitigation
    formula: if mitigated at schedule "price" then schedule "cost" else schedule "price"

  self_schedule:
    about: The output of a self-scheduled resource.
    per: [resource, hour]
    unit: MW
    source: participation_model, Day-ahead market; participation_model, Real-time market
    reading: Equal limits give the output. Otherwise the flag lets the resource run at whatever it names.
    formula: if eco_min_mw = eco_max_mw then eco_min_mw else self_schedule_mw

  day_ahead_price:
    about: The prices of the curve in use in the day-ahead market.
    per: [resource, point, hour]
    unit: USD/MWh
    source: participation_model, Offer curve
    formula: offer_price at day_ahead_schedule

  day_ahead_mw:
    about: The MW of that curve.
    per: [resource, point, hour]
    unit: MW
    source: participation_model, Offer curve
    formula: point_mw at day_ahead_schedule

  day_ahead_cleared_discharge:
    about: The furthest discharge point that clears.
    per: [resource, hour]
    unit: MW
    source: participation_model, Offer curve
    reading: A discharge point clears when the price is at or above its own.
    formula: max(max(day_ahead_mw where day_ahead_price is not blank and da_lmp >= day_ahead_price) otherwise 0, 0)

  day_ahead_cleared_charge:
    about: The furthest charge point that clears.
    per: [resource, hour]
    unit: MW
    source: participation_model, Offer curve
    reading: A charge point clears when the price is at or below its own.
    formula: min(min(day_ahead_mw where day_ahead_price is not blank and da_lmp <= day_ahead_price) otherwise 0, 0)

  day_ahead_on_slope:
    about: The curve is sloped, and the price lies between its ends.
    per: [resource, hour]
    source: participation_model, Offer curve
    formula: >
      use_slope and da_lmp > lowest_price at day_ahead_schedule and da_lmp < highest_price at day_ahead_schedule

  day_ahead_curve_mw:
    about: What the curve clears, before the economic limits.
    per: [resource, hour]
    unit: MW
    source: participation_model, Offer curve
    reading: >
      The furthest cleared point wins, and discharge wins a tie. With use_slope, the curve runs straight from each
      point to the next.
    formula: >
      if day_ahead_on_slope then interpolate(da_lmp, offer_price, point_mw over point) at day_ahead_schedule
      else if day_ahead_cleared_discharge >= -day_ahead_cleared_charge then day_ahead_cleared_discharge
      else day_ahead_cleared_charge

  commitment:
    about: The hour's day-ahead MW.
    per: [resource, hour]
    unit: MW
    source: participation_model, Operating modes
    reading: >
      A limit beyond an end of the curve has the price of that end. Between the ends, what the curve clears is held
      within the limits.
    formula: >
      if self_scheduled then self_schedule
      else if da_lmp > highest_price at day_ahead_schedule then eco_max_mw
      else if da_lmp < lowest_price at day_ahead_schedule then eco_min_mw
      else min(max(day_ahead_curve_mw, eco_min_mw), eco_max_mw)

  committed:
    about: The resource has a day-ahead commitment. 0 MW is none, even if it is self-scheduled.
    per: [resource, hour]
    source: participation_model, Intraday offers
    formula: commitment <> 0

outputs:
  commitments:
    about: What each offer clears day-ahead, and on which curve.
    per: [resource, hour]
    where: offered
    columns:
      resource: resource
      interval_start: interval_start
      mw: commitment
      schedule: if self_scheduled then "self" else day_ahead_schedule
      valid: offer_is_valid

examples:
  - name: The source's curve
    at: 2020-07-01 00:00
    source: participation_model, Offer curve
    given:
      da_lmp: [0.50 USD/MWh, 3 USD/MWh, 3.50 USD/MWh, 5 USD/MWh, 7 USD/MWh, 8.50 USD/MWh, 11 USD/MWh]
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
        expect: {day_ahead_curve_mw: [-15 MW, -5 MW, 0 MW, 0 MW, 5 MW, 10 MW, 20 MW]}
      - name: with a slope
        given: {use_slope: true}
        expect: {day_ahead_curve_mw: [-15 MW, -5 MW, -2.5 MW, 0 MW, 5 MW, 12.5 MW, 20 MW]}

  - name: On a curve that falls, the furthest cleared point still wins
    at: 2020-07-01 00:00
    given: {da_lmp: [4 USD/MWh, 5 USD/MWh, 2 USD/MWh, 6 USD/MWh]}
    data:
      offer_points: |
        resource,schedule,price,mw
        R,price,2,5
        R,price,5,-8
        R,price,6,-5
    expect: {day_ahead_curve_mw: [-8 MW, -8 MW, -8 MW, 5 MW]}

  - name: At a curve's first and last price a slope clears as steps do, and beyond them the limits are reached
    at: 2020-07-01 00:00
    given: {da_lmp: [1 USD/MWh, 3 USD/MWh, 0.99 USD/MWh, 3.01 USD/MWh], use_slope: true, eco_min_mw: -20 MW, eco_max_mw: 0 MW}
    data:
      offer_points: |
        resource,schedule,price,mw
        R,price,1,-15
        R,price,1,-12
        R,price,3,-10
        R,price,3,-5
    expect: {commitment: [-15 MW, -10 MW, -20 MW, 0 MW]}

  - name: The table of operating modes, at a price below the curve and one above it
    at: 2020-07-01 00:00
    source: participation_model, Operating modes
    given: {da_lmp: [0.50 USD/MWh, 11 USD/MWh]}
    data:
      offer_points: |
        resource,schedule,price,mw
        R,price,1,-15
        R,price,5,0
        R,price,10,20
        R,cost,0.25,20
    cases:
      - name: discharge
        given: {eco_min_mw: 0 MW, eco_max_mw: 20 MW}
        expect: {commitment: [0 MW, 20 MW], committed: [false, true]}
      - name: continuous
        given: {eco_min_mw: -15 MW, eco_max_mw: 20 MW}
        expect: {commitment: [-15 MW, 20 MW]}
      - name: charge
        given: {eco_min_mw: -15 MW, eco_max_mw: 0 MW}
        expect: {commitment: [-15 MW, 0 MW], committed: [true, false]}
      - name: narrower limits hold the result
        given: {eco_min_mw: -4 MW, eco_max_mw: 6 MW}
        expect: {commitment: [-4 MW, 6 MW]}
      - name: a mitigated resource clears on its cost curve
        given: {eco_min_mw: -15 MW, eco_max_mw: 20 MW, failed_pivotal_test: true}
        expect: {commitment: 20 MW, day_ahead_schedule: cost}

  - name: A self-schedule needs no curve and no price, and at 0 MW it is no commitment
    at: 2020-07-01 00:00
    given: {eco_min_mw: [-7 MW, -7 MW], eco_max_mw: [-7 MW, 7 MW], fixed_gen: [false, true], self_schedule_mw: 0 MW}
    expect: {commitment: [-7 MW, 0 MW], committed: [true, false]}
