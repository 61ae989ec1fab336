# Regulation: following PJM's signal to balance the grid from second to second.

inputs:
  regulation_assignments:
    about: The regulation assigned to a resource. An hourly row holds for each of its intervals, and an interval without a row has none.
    per: [resource, 5min]
    coarser: hold
    if_absent: no resource is paid for regulation
    columns:
      mw: {as: regulation_mw, about: The assigned capability., unit: MW, default: 0 MW, empty: error}
      score: {about: "The performance score, from 0 to 1.", type: number}
      mileage_ratio:
        about: >
          How far the resource's signal moved, as a multiple of PJM's reference. PJM defines it differently from
          2025-10-01, so give it as PJM reports it for the date.
        type: number

  regulation_prices:
    about: Regulation clearing prices, for one MW held for an hour. An hourly price holds for each of its intervals.
    per: [5min]
    coarser: hold
    if_absent: no regulation can be priced
    columns:
      capability_price: {about: The price of standing ready., unit: USD/MWh}
      performance_price: {about: The price of moving., unit: USD/MWh}

parameters:
  minimum_score:
    about: The lowest performance score at which regulation is paid.
    source: manual_28
    value: 0.25

rules:
  regulation:
    about: Assigned to regulation, by an assignment or by the flag in the intervals table.
    base_as: regulation_flag
    per: [resource, 5min]
    source: manual_27, section 8.1
    reading: An assignment counts whatever its score.
    formula: regulation_flag or regulation_mw > 0

  regulation_is_paid:
    about: The resource is assigned regulation, and performs well enough to be paid.
    per: [resource, 5min]
    source: manual_28
    formula: regulation_mw > 0 and score >= minimum_score

  regulation_credit:
    about: What regulation earns in an interval. Lost opportunity is not included.
    per: [resource, 5min]
    unit: USD
    source: manual_28
    formula: >
      if regulation_is_paid
      then regulation_mw * duration * score * (capability_price + mileage_ratio * performance_price)
      else 0

checks:
  regulation_is_possible:
    about: A regulation assignment has a negative MW or mileage ratio, or a score that is not between 0 and 1.
    rows_of: regulation_assignments
    source: The regulation_assignments table
    require: regulation_mw >= 0 and mileage_ratio >= 0 and score >= 0 and score <= 1
    message: mw is {regulation_mw}, score {score} and mileage_ratio {mileage_ratio}
    help: give the MW and the ratio as positive numbers, and write a score of 90 percent as 0.9 or 90%

  regulation_is_priced:
    about: Regulation is to be paid in an interval that has no price.
    per: [resource, 5min]
    source: The regulation_prices table
    require: not given(regulation_assignments) or not regulation_is_paid or capability_price is not blank
    message: "{regulation_mw} is assigned"
    help: add the interval to regulation_prices, from Data Miner's reserve_market_results or reg_zone_prelim_bill

examples:
  - name: 10 MW at a score of 0.9, prices of 30 and 2 and a ratio of 3
    at: 2025-07-01 03:00
    given: {regulation_mw: 10 MW, score: 0.9, mileage_ratio: 3, capability_price: 30 USD/MWh, performance_price: 2 USD/MWh}
    cases:
      - expect: {regulation_credit: 27 USD, regulation: true}
      - name: a score of exactly 0.25 is paid, and one under it is not
        given: {score: [0.25, 0.2499]}
        expect: {regulation_credit: [7.50 USD, 0 USD], regulation: [true, true]}
      - name: the smallest assignment
        given: {regulation_mw: 0.1 MW}
        expect: {regulation_credit: 0.27 USD, regulation: true}

  - name: Without an assignment there is no credit, and the flag is the one given
    at: 2025-07-01 03:00
    given: {regulation_flag: [false, true], score: 1}
    expect: {regulation_credit: 0 USD, regulation_is_paid: false, regulation: [false, true]}

  - name: Only paid regulation needs a price
    at: 2025-07-01 03:05
    for: {resource: A}
    data:
      regulation_assignments: |
        resource,interval_start,mw,score,mileage_ratio
        A,2025-07-01 03:05,10,0.9,3
        A,2025-07-01 03:10,10,0.9,3
        A,2025-07-01 03:15,10,0.1,3
    given: {capability_price: [30 USD/MWh, blank, blank, blank]}
    expect: {regulation_is_priced: [passes, fails, passes, passes]}

  - name: Impossible assignments
    at: 2025-07-01 03:00
    given: {regulation_mw: 0 MW, score: 0, mileage_ratio: 0}
    expect: {regulation_is_possible: fails}
    cases:
      - {given: {score: [0, 1]}, expect: {regulation_is_possible: [passes, passes]}}
      - given: {regulation_mw: -0.1 MW}
      - given: {mileage_ratio: -0.1}
      - given: {score: -0.01}
      - given: {score: 1.01}
