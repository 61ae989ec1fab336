# What an offer curve clears at a price, written once for both markets.

entities:
  schedule:
    about: One of a resource's curves. An update replaces the price-based one in real time.
    members: [price, cost, update]
  point:
    about: A point of a curve, numbered by rising price.
  market:
    about: The market whose price a curve is cleared at.
    members: [day_ahead, real_time]

inputs:
  offer_points:
    about: The offer curves. A curve with no interval_start holds for every hour that has none of its own.
    per: [resource, schedule, point, hour]
    numbered: {point: [price, mw]}
    empty_means_all: [interval_start]
    columns:
      price: {as: point_price, about: The offer price., unit: USD/MWh}
      mw: {as: point_mw, about: Positive when injecting., unit: MW}

rules:
  on_curve:
    about: The curve has this point.
    per: [resource, schedule, point, hour]
    source: PJM Energy Storage Participation Model (2019-03-15), offer curve
    formula: point_price is not blank

  has_curve:
    about: The resource has this curve for the hour.
    per: [resource, schedule, hour]
    source: PJM Energy Storage Participation Model (2019-03-15), offer curve
    formula: any(on_curve)

  lmp:
    about: The price at the resource's node. The day-ahead price holds for its whole hour.
    per: [resource, market, 5min]
    unit: USD/MWh
    source: PJM Energy Storage Participation Model (2019-03-15), day-ahead and real-time commitment
    formula: if market = "day_ahead" then da_lmp else rt_lmp

  cleared_discharge:
    about: The furthest discharge point that clears.
    per: [resource, schedule, market, 5min]
    unit: MW
    source: PJM Energy Storage Participation Model (2019-03-15), offer curve
    reading: A discharge point clears when the price is at or above its own.
    formula: max(max(point_mw where on_curve and lmp >= point_price) otherwise 0, 0)

  cleared_charge:
    about: The furthest charge point that clears.
    per: [resource, schedule, market, 5min]
    unit: MW
    source: PJM Energy Storage Participation Model (2019-03-15), offer curve
    reading: A charge point clears when the price is at or below its own.
    formula: min(min(point_mw where on_curve and lmp <= point_price) otherwise 0, 0)

  curve_mw:
    about: What the curve clears, before the economic limits.
    per: [resource, schedule, market, 5min]
    unit: MW
    source: PJM Energy Storage Participation Model (2019-03-15), offer curve
    reading: >
      The furthest cleared point wins, and discharge wins a tie. With use_slope, the curve runs straight from each
      point to the next.
    formula: >
      if use_slope and any(on_curve and point_price < lmp) and any(on_curve and point_price > lmp)
      then interpolate(lmp, point_price, point_mw over point)
      else if cleared_discharge >= -cleared_charge then cleared_discharge
      else cleared_charge

  price_at_maximum:
    about: The curve's price for running at the economic maximum.
    per: [resource, schedule, hour]
    unit: USD/MWh
    source: PJM Energy Storage Participation Model (2019-03-15), mitigation
    formula: min(point_price where on_curve and point_mw >= eco_max_mw) otherwise max(point_price where on_curve)

  mean_price:
    about: The mean price of the curve's points.
    per: [resource, schedule, hour]
    unit: USD/MWh
    source: PJM Energy Storage Participation Model (2019-03-15), mitigation
    formula: mean(point_price where on_curve)

  mitigated:
    about: A resource that would run on this curve is switched to its cost-based one.
    per: [resource, schedule, hour]
    source: PJM Energy Storage Participation Model (2019-03-15), mitigation
    reading: >
      The source does not say how curves are compared. The cheaper is the one with the lower price at the economic
      maximum, and then the lower mean price. In a full tie the resource keeps its own.
    formula: >
      failed_pivotal_test and has_curve at schedule "cost" and (
        if price_at_maximum at schedule "cost" = price_at_maximum
        then mean_price at schedule "cost" < mean_price
        else price_at_maximum at schedule "cost" = min(price_at_maximum at schedule "cost", price_at_maximum))

checks:
  curve_rises:
    about: A curve's MW falls as its price rises.
    rows_of: offer_points
    severity: warning
    source: PJM Energy Storage Participation Model (2019-03-15), offer curve
    require: not on_curve or rank_ascending(point_mw over point where on_curve) = number(point)
    message: the point of {point_mw} at {point_price} is out of order
    help: a higher price must offer at least as many MW

  offer_has_curve:
    about: An offer is neither self-scheduled nor has a price-based curve.
    rows_of: offers
    source: PJM Energy Storage Participation Model (2019-03-15), day-ahead commitment
    require: self_scheduled or has_curve at schedule "price"
    message: offer_points has no price curve for this hour
    help: add its points to offer_points

  cost_curve_is_available:
    about: A resource failed the three pivotal supplier test and has no cost-based curve, so it keeps its price-based one.
    rows_of: offers
    severity: warning
    source: PJM Energy Storage Participation Model (2019-03-15), mitigation
    require: not failed_pivotal_test or self_scheduled or has_curve at schedule "cost"
    message: offer_points has no cost curve for this hour
    help: add its points to offer_points

examples:
  - name: The source's curve
    at: 2020-07-01 00:00
    source: PJM Energy Storage Participation Model (2019-03-15), offer curve
    for: {schedule: price, market: real_time, point: 1}
    given:
      rt_lmp: [0.50 USD/MWh, 3 USD/MWh, 3.50 USD/MWh, 5 USD/MWh, 7 USD/MWh, 8.50 USD/MWh, 11 USD/MWh]
      eco_min_mw: -15 MW
      eco_max_mw: 20 MW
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
        expect: {curve_mw: [-15 MW, -5 MW, 0 MW, 0 MW, 5 MW, 10 MW, 20 MW], curve_rises: passes, offer_has_curve: passes}
      - name: with a slope
        given: {use_slope: true}
        expect: {curve_mw: [-15 MW, -5 MW, -2.5 MW, 0 MW, 5 MW, 12.5 MW, 20 MW]}
      - name: day-ahead
        for: {market: day_ahead}
        given: {da_lmp: 9 USD/MWh, failed_pivotal_test: true}
        expect: {curve_mw: 15 MW, mitigated: false, cost_curve_is_available: fails}

  - name: A curve that falls is a finding, and its furthest cleared point still wins
    at: 2020-07-01 00:00
    for: {schedule: price, market: real_time, point: 1}
    given: {rt_lmp: [4 USD/MWh, 5 USD/MWh, 2 USD/MWh, 6 USD/MWh], use_slope: [false, true]}
    data:
      offer_points: |
        resource,schedule,price,mw
        R,price,2,5
        R,price,5,-8
        R,price,6,-5
    expect: {curve_rises: fails, curve_mw: [-8 MW, -8 MW, -8 MW, 5 MW]}

  - name: A slope runs only between a curve's first and last points
    at: 2020-07-01 00:00
    for: {schedule: price, market: real_time}
    given: {rt_lmp: [1 USD/MWh, 7 USD/MWh, 8 USD/MWh, 9 USD/MWh], use_slope: true}
    data:
      offer_points: |
        resource,schedule,price,mw
        R,price,7,5
        R,price,9,15
    expect: {curve_mw: [0 MW, 5 MW, 10 MW, 15 MW]}

  - name: A resource that fails the pivotal supplier test runs on its cheaper curve
    at: 2020-07-01 00:00
    for: {schedule: price}
    given: {failed_pivotal_test: [true, true, true, true, false], eco_max_mw: 10 MW}
    data:
      offer_points: |
        resource,schedule,interval_start,price,mw
        R,price,,20,5
        R,price,,30,10
        R,cost,,25,10
        R,cost,,99,12
        R,cost,2020-07-01 01:00,31,8
        R,cost,2020-07-01 02:00,19,5
        R,cost,2020-07-01 02:00,30,10
        R,cost,2020-07-01 03:00,20,5
        R,cost,2020-07-01 03:00,30,10
    expect: {mitigated: [true, false, true, false, false]}

  - name: At a curve's first and last price, a slope clears as steps do
    at: 2020-07-01 00:00
    for: {schedule: price, market: real_time}
    given: {rt_lmp: [1 USD/MWh, 3 USD/MWh], use_slope: true}
    data:
      offer_points: |
        resource,schedule,price,mw
        R,price,1,-15
        R,price,1,-12
        R,price,3,-10
        R,price,3,-5
    expect: {curve_mw: [-15 MW, -10 MW]}
