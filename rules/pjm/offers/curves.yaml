# The offer curves, and which of them is the cheaper.

entities:
  schedule:
    about: One of a resource's curves. An update replaces the price-based one in real time.
    members: [price, cost, update]
  point:
    about: A point of a curve, numbered by rising price.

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
    source: participation_model, Offer curve
    formula: point_price is not blank

  has_curve:
    about: The resource has this curve for the hour.
    per: [resource, schedule, hour]
    source: participation_model, Offer curve
    formula: any(on_curve)

  point_in_order:
    about: The point keeps its place when the curve is sorted by MW.
    per: [resource, schedule, point, hour]
    source: participation_model, Offer curve
    formula: not on_curve or rank_ascending(point_mw over point where on_curve) = number(point)

  curve_in_order:
    about: The curve's MW never falls as its price rises.
    per: [resource, schedule, hour]
    source: participation_model, Offer curve
    formula: all(point_in_order)

  has_needed_cost_curve:
    about: The resource has a cost-based curve, or needs none.
    per: [resource, hour]
    source: participation_model, Mitigation
    formula: not failed_pivotal_test or self_scheduled or has_curve at schedule "cost"

  offer_price:
    about: The point's price, with the opportunity adder on a cost-based curve.
    per: [resource, schedule, point, hour]
    unit: USD/MWh
    source: participation_model, Operationally limited cost
    reading: The adder raises every point of the cost-based curve.
    version_at: start
    formula: point_price + (if schedule = "cost" then (opportunity_adder otherwise 0) else 0)

  lowest_price:
    about: The price of the curve's first point.
    per: [resource, schedule, hour]
    unit: USD/MWh
    source: participation_model, Operating modes
    formula: min(offer_price where on_curve)

  highest_price:
    about: The price of the curve's last point.
    per: [resource, schedule, hour]
    unit: USD/MWh
    source: participation_model, Operating modes
    formula: max(offer_price where on_curve)

  step_start:
    about: The lower end of the MW that are offered at this point's price.
    per: [resource, schedule, point, hour]
    unit: MW
    source: participation_model, Offer curve
    reading: A step runs from its point towards 0 MW, as far as the next point on that side.
    formula: >
      if point_mw <= 0 then point_mw
      else max(previous(point_mw over point) otherwise 0, 0)

  curve_start:
    about: The lower end of the curve's first step.
    per: [resource, schedule, hour]
    unit: MW
    source: participation_model, Offer curve
    formula: min(step_start where on_curve)

  stepped_cost_at_maximum:
    about: The area under the stepped curve, from 0 MW to the economic maximum or else to its first step.
    per: [resource, schedule, hour]
    unit: USD/h
    source: participation_model, Mitigation
    formula: stepped_area(0, max(eco_max_mw, curve_start), step_start, offer_price over point)

  cost_below_curve:
    about: The MW from the first step down to a maximum that lies below it, at that step's price.
    per: [resource, schedule, hour]
    unit: USD/h
    source: participation_model, Mitigation
    formula: lowest_price * min(eco_max_mw - curve_start, 0)

  cost_at_maximum:
    about: What an hour at the economic maximum costs on this curve.
    per: [resource, schedule, hour]
    unit: USD/h
    source: participation_model, Mitigation
    reading: It is the area under the curve from 0 MW. Beyond either end, the price at that end goes on.
    formula: >
      if use_slope then sloped_area(0, eco_max_mw, point_mw, offer_price over point)
      else stepped_cost_at_maximum + cost_below_curve

  mitigated:
    about: A resource that would run on this curve is switched to its cost-based one.
    per: [resource, schedule, hour]
    source: participation_model, Mitigation
    reading: >
      The source does not say how curves are compared. The cheaper has the lower cost at the economic maximum. In a
      tie, as at a maximum of 0 MW, the resource keeps its own.
    formula: >
      failed_pivotal_test and has_curve and has_curve at schedule "cost" and cost_at_maximum at schedule "cost" <
      cost_at_maximum

checks:
  curve_rises:
    about: A curve's MW falls as its price rises.
    rows_of: offer_points
    severity: warning
    source: participation_model, Offer curve
    require: point_in_order
    message: the point of {point_mw} at {point_price} is out of order
    help: a higher price must offer at least as many MW

  offer_has_curve:
    about: An offer is neither self-scheduled nor has a price-based curve.
    rows_of: offers
    source: participation_model, Day-ahead market
    require: self_scheduled or has_curve at schedule "price"
    message: offer_points has no price curve for this hour
    help: add its points to offer_points

  cost_curve_is_available:
    about: A resource failed the three pivotal supplier test and has no cost-based curve, so it keeps its price-based one.
    rows_of: offers
    severity: warning
    source: participation_model, Mitigation
    require: has_needed_cost_curve
    message: offer_points has no cost curve for this hour
    help: add its points to offer_points

examples:
  - name: The area under a curve
    at: 2020-07-01 00:00
    for: {schedule: price, point: 1}
    given: {eco_max_mw: [5 MW, 15 MW, 25 MW, -5 MW, -12 MW]}
    data:
      offer_points: |
        resource,schedule,price,mw
        R,price,10,-10
        R,price,20,0
        R,price,30,10
        R,price,50,20
    cases:
      - name: in steps, 15 MW is 10 at 30 and 5 at 50
        expect:
          cost_at_maximum: [150 USD/h, 550 USD/h, 1050 USD/h, -50 USD/h, -120 USD/h]
          curve_rises: passes
          offer_has_curve: passes
      - name: with a slope, 15 MW is 10 at a mean of 25 and 5 at a mean of 35
        given: {use_slope: true}
        expect: {cost_at_maximum: [112.5 USD/h, 425 USD/h, 900 USD/h, -87.5 USD/h, -170 USD/h]}
      - name: without a cost-based curve, there is nothing to switch to
        given: {failed_pivotal_test: true, eco_min_mw: -15 MW}
        expect: {mitigated: false, cost_curve_is_available: fails}

  - name: A point at 0 MW has no step of its own
    at: 2020-07-01 00:00
    for: {schedule: price, point: 2}
    data:
      offer_points: |
        resource,schedule,price,mw
        R,price,10,5
        R,price,20,0
    expect: {step_start: 0 MW, curve_in_order: false, curve_rises: fails}

  - name: The price-based curve costs 250 USD an hour, and the cost-based ones 240, 310, 250 and 190
    at: 2020-07-01 00:00
    for: {schedule: price}
    given: {failed_pivotal_test: [true, true, true, true, false], eco_max_mw: 10 MW}
    data:
      offer_points: |
        resource,schedule,interval_start,price,mw
        R,price,,20,5
        R,price,,30,10
        R,cost,,24,10
        R,cost,,99,12
        R,cost,2020-07-01 01:00,31,8
        R,cost,2020-07-01 02:00,25,10
        R,cost,2020-07-01 03:00,3,5
        R,cost,2020-07-01 03:00,35,10
    cases:
      - expect: {mitigated: [true, false, false, true, false]}
      - name: an adder of 2 USD/MWh makes each 20 USD dearer
        given: {opportunity_adder: 2 USD/MWh}
        expect: {mitigated: [false, false, false, true, false]}
