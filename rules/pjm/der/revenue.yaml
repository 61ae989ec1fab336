# Day-ahead and real-time revenue. A revenue is positive when the aggregation is paid.

inputs:
  da_commitments:
    about: The day-ahead commitment, which does not tell reduction from injection. An hour without a row has none.
    per: [aggregation, hour]
    if_absent: no aggregation has a day-ahead commitment
    columns:
      mwh: {as: commitment, about: The whole commitment., unit: MWh, default: 0 MWh, empty: error}
      reduction_mwh: {as: committed_reduction, about: The part expected to be load reduction., unit: MWh, optional: true}

  net_benefits:
    about: PJM's net benefits price for each month.
    per: [month]
    if_absent: a reduction earns the real-time price however low that is
    columns:
      price: {as: net_benefits_price, about: The lowest price at which a reduction is paid., unit: USD/MWh}

rules:
  reduction:
    about: The aggregation's load reduction.
    per: [aggregation, hour]
    unit: MWh
    source: der_proposal, Day-Ahead Energy Offers
    formula: sum(site_reduction)

  injection:
    about: The aggregation's injection.
    per: [aggregation, hour]
    unit: MWh
    source: der_proposal, Day-Ahead Energy Offers
    formula: sum(site_injection)

  deviation:
    about: Real-time output less the commitment.
    per: [aggregation, hour]
    unit: MWh
    source: der_proposal, Day Ahead to Real Time Settlement
    formula: reduction + injection - commitment

  reduction_commitment:
    about: The part of the commitment that is load reduction. It is blank where that is not given.
    per: [aggregation, hour]
    unit: MWh
    source: der_proposal, Day-Ahead Energy Offers
    formula: if commitment = 0 then 0 else committed_reduction

  is_split:
    about: Whether this hour's money can be shown as reduction and injection.
    per: [aggregation, hour]
    source: der_proposal, Day-Ahead Energy Offers
    formula: reduction_commitment is not blank

  reduction_change:
    about: How far the reduction is from the part committed as reduction. It is blank where that part is not given.
    per: [aggregation, hour]
    unit: MWh
    source: der_proposal, Day Ahead to Real Time Settlement
    formula: reduction - reduction_commitment

  reduction_deviation:
    about: The part of the deviation that is settled as load response.
    per: [aggregation, hour]
    unit: MWh
    source: der_proposal, Day Ahead to Real Time Settlement
    reading: >
      The source shows results and no formula. Opposite deviations cancel first, and the rest stays with the part
      that moved that way. That holds the reduction's change between zero and the whole deviation. Totals depend
      on this split only through the net benefits test.
    formula: min(max(reduction_change, min(deviation, 0)), max(deviation, 0))

  injection_deviation:
    about: The part of the deviation that is settled as generation.
    per: [aggregation, hour]
    unit: MWh
    source: der_proposal, Day Ahead to Real Time Settlement
    formula: deviation - reduction_deviation

  hourly_rt_lmp:
    about: The hour's real-time price.
    per: [node, hour]
    unit: USD/MWh
    source: der_proposal, Day Ahead to Real Time Settlement
    reading: Meters are hourly, so five-minute prices are averaged.
    formula: mean(rt_lmp)

  hourly_day_ahead:
    about: The commitment at the day-ahead price. Only committed hours need a price.
    per: [aggregation, hour]
    unit: USD
    source: der_proposal, Day Ahead to Real Time Settlement
    formula: if commitment = 0 then 0 else commitment * da_lmp

  hourly_real_time:
    about: The deviation at the real-time price, apart from a reduction that fails the net benefits test.
    per: [aggregation, hour]
    unit: USD
    source: der_proposal, Day Ahead to Real Time Settlement
    formula: (deviation - unpaid_reduction) * hourly_rt_lmp

  unpaid_reduction:
    about: The reduction beyond the commitment, in an hour whose price is under the month's net benefits price.
    per: [aggregation, hour]
    unit: MWh
    source: manual_11, net benefits test
    reading: >
      The test is on the hour's price, and only for what would earn that price. A committed reduction keeps its
      day-ahead revenue, and a shortfall is bought back at any price.
    formula: if given(net_benefits) and extra_reduction <> 0 and hourly_rt_lmp < net_benefits_price then extra_reduction else 0

  extra_reduction:
    about: The reduction that is sold in real time. It needs the commitment's split only if there is injection too.
    per: [aggregation, hour]
    unit: MWh
    source: der_proposal, Day Ahead to Real Time Settlement
    formula: if reduction = 0 or deviation <= 0 then 0 else if injection = 0 then deviation else reduction_deviation

  day_ahead_reduction:
    about: The part of the day-ahead revenue that is for load reduction.
    per: [aggregation, hour]
    unit: USD
    source: der_proposal, Day Ahead to Real Time Settlement
    formula: if commitment = 0 then 0 else committed_reduction * da_lmp

  real_time_reduction:
    about: The part of the real-time revenue that is for load reduction.
    per: [aggregation, hour]
    unit: USD
    source: der_proposal, Day Ahead to Real Time Settlement
    formula: (reduction_deviation - unpaid_reduction) * hourly_rt_lmp

checks:
  net_benefits_price_is_given:
    about: A month with a reduction to test has no net benefits price.
    per: [month]
    source: manual_11, net benefits test
    require: not given(net_benefits) or has_row(net_benefits) or not any(extra_reduction > 0)
    message: net_benefits has no row for this month
    help: add the month's price to net_benefits

  split_is_given_where_needed:
    about: Output beyond a commitment is under the net benefits price, and it is not known how much of it is reduction.
    per: [aggregation, hour]
    source: manual_11, net benefits test
    require: not given(net_benefits) or extra_reduction is not blank or hourly_rt_lmp >= net_benefits_price
    message: the reduction is {reduction}, the injection {injection} and the commitment {commitment}
    help: give reduction_mwh for this hour in da_commitments

  commitment_is_possible:
    about: A commitment is negative, or its reduction is not part of it.
    rows_of: da_commitments
    source: der_proposal, Day-Ahead Energy Offers
    require: (committed_reduction otherwise 0) >= 0 and (committed_reduction otherwise 0) <= commitment
    message: mwh is {commitment} and reduction_mwh is {committed_reduction}
    help: reduction_mwh lies between 0 and mwh

outputs:
  hourly:
    about: Each aggregation's output against its commitment.
    per: [aggregation, hour]
    columns:
      aggregation: aggregation
      interval_start: interval_start
      reduction_mwh: reduction
      injection_mwh: injection
      commitment_mwh: commitment
      deviation_mwh: deviation
      reduction_deviation_mwh: {formula: reduction_deviation, optional: true}
      injection_deviation_mwh: {formula: injection_deviation, optional: true}

  revenue:
    about: Each month's revenue. Its parts are blank if a commitment does not say how much is reduction.
    per: [aggregation, month]
    columns:
      aggregation: aggregation
      month: month
      day_ahead_revenue: sum(hourly_day_ahead)
      real_time_revenue: sum(hourly_real_time)
      day_ahead_reduction_revenue: {formula: sum(day_ahead_reduction), optional: true}
      day_ahead_injection_revenue: {formula: sum(hourly_day_ahead) - sum(day_ahead_reduction), optional: true}
      real_time_reduction_revenue: {formula: sum(real_time_reduction), optional: true}
      real_time_injection_revenue: {formula: sum(hourly_real_time) - sum(real_time_reduction), optional: true}

examples:
  - name: No deviations
    at: 2023-08-01 15:00
    source: der_proposal, Day Ahead to Real Time Settlement, no deviations
    given: {da_lmp: 30 USD/MWh, rt_lmp: 50 USD/MWh}
    cases:
      - name: full load
        given: {commitment: 3 MWh, committed_reduction: 3 MWh, reduction: 3 MWh, injection: 0 MWh}
        expect: {reduction_deviation: 0 MWh, injection_deviation: 0 MWh, hourly_day_ahead: 90 USD, hourly_real_time: 0 USD}
      - name: partial load
        given: {commitment: 3 MWh, committed_reduction: 2 MWh, reduction: 2 MWh, injection: 1 MWh}
        expect: {reduction_deviation: 0 MWh, injection_deviation: 0 MWh, hourly_day_ahead: 90 USD, hourly_real_time: 0 USD}
      - name: no load
        given: {commitment: 3 MWh, committed_reduction: 0 MWh, reduction: 0 MWh, injection: 3 MWh}
        expect: {reduction_deviation: 0 MWh, injection_deviation: 0 MWh, hourly_day_ahead: 90 USD, hourly_real_time: 0 USD}

  - name: Deviations
    at: 2023-08-01 15:00
    source: der_proposal, Day Ahead to Real Time Settlement, deviations
    given: {da_lmp: 30 USD/MWh, rt_lmp: 50 USD/MWh}
    cases:
      - name: full load
        given: {commitment: 3 MWh, committed_reduction: 3 MWh, reduction: 2 MWh, injection: 0 MWh}
        expect: {reduction_deviation: -1 MWh, injection_deviation: 0 MWh, hourly_day_ahead: 90 USD, hourly_real_time: -50 USD}
      - name: partial load
        given: {commitment: 3 MWh, committed_reduction: 2 MWh, reduction: 2 MWh, injection: 0 MWh}
        expect: {reduction_deviation: 0 MWh, injection_deviation: -1 MWh, hourly_day_ahead: 90 USD, hourly_real_time: -50 USD}
      - name: no load
        given: {commitment: 3 MWh, committed_reduction: 0 MWh, reduction: 1 MWh, injection: 1 MWh}
        expect: {reduction_deviation: 0 MWh, injection_deviation: -1 MWh, hourly_day_ahead: 90 USD, hourly_real_time: -50 USD}
      - name: extra output
        given: {commitment: 2 MWh, committed_reduction: 0 MWh, reduction: 1 MWh, injection: 3 MWh}
        expect: {reduction_deviation: 1 MWh, injection_deviation: 1 MWh, hourly_day_ahead: 60 USD, hourly_real_time: 100 USD}

  - name: Sites are split before they are summed
    at: 2023-08-01 15:00
    for: {site: [EXPORTS, OVERUSES]}
    given: {cbl_mwh: 2 MWh, meter_mwh: {EXPORTS: -1 MWh, OVERUSES: 5 MWh}}
    expect: {reduction: 2 MWh, injection: 1 MWh, reduction_deviation: 2 MWh, hourly_day_ahead: 0 USD}

  - name: Without the commitment's split, only the total deviation is known
    at: 2023-08-01 15:00
    given: {commitment: 3 MWh, reduction: 1 MWh, injection: 1 MWh, rt_lmp: [160 USD/MWh, 40 USD/MWh, ...]}
    expect: {reduction_deviation: blank, hourly_real_time: -50 USD}

  - name: The reduction is part of the commitment
    at: 2023-08-01 15:00
    given: {commitment: 3 MWh, committed_reduction: [0 MWh, 3 MWh, 3.001 MWh, -0.001 MWh]}
    expect: {commitment_is_possible: [passes, passes, fails, fails]}

  - name: A commitment without its split is still never negative
    at: 2023-08-01 15:00
    given: {commitment: [0 MWh, -0.001 MWh]}
    expect: {commitment_is_possible: [passes, fails]}

  - name: A reduction earns the real-time price only from the net benefits price up
    at: 2023-08-01 15:00
    data:
      net_benefits: |
        month,price
        2023-08,30
    given: {reduction: 2 MWh, injection: 1 MWh, rt_lmp: 20 USD/MWh, da_lmp: 40 USD/MWh}
    cases:
      - name: at the price
        given: {rt_lmp: 30 USD/MWh}
        expect: {hourly_real_time: 90 USD, real_time_reduction: 60 USD, net_benefits_price_is_given: passes}
      - name: under it, the injection is still paid
        expect: {hourly_real_time: 20 USD, real_time_reduction: 0 USD, day_ahead_reduction: 0 USD, is_split: true}
      - name: a committed reduction is not bought back
        given: {commitment: 1.5 MWh, committed_reduction: 1.5 MWh}
        expect: {unpaid_reduction: 0.5 MWh, hourly_real_time: 20 USD, day_ahead_reduction: 60 USD}
      - name: a shortfall is
        given: {commitment: 5 MWh, committed_reduction: 4 MWh}
        expect: {real_time_reduction: -40 USD}
      - name: without injection, the split is not needed
        given: {commitment: 1.5 MWh, injection: 0 MWh}
        expect: {unpaid_reduction: 0.5 MWh, split_is_given_where_needed: passes}
      - name: with it, the split is needed
        given: {commitment: 1.5 MWh}
        expect: {split_is_given_where_needed: fails}
      - name: but not without a deviation
        given: {commitment: 3 MWh}
        expect: {hourly_real_time: 0 USD, split_is_given_where_needed: passes}
      - name: nor at the price
        given: {commitment: 1.5 MWh, rt_lmp: 30 USD/MWh}
        expect: {hourly_real_time: 45 USD, split_is_given_where_needed: passes}
      - name: a month without a price
        at: 2023-09-01 15:00
        expect: {net_benefits_price_is_given: fails}
      - name: needs none without a reduction
        at: 2023-09-01 15:00
        given: {reduction: 0 MWh}
        expect: {hourly_real_time: 20 USD, net_benefits_price_is_given: passes}
