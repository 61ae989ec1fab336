# Day-ahead and real-time revenue. A revenue is positive when the aggregation is paid.

inputs:
  da_commitments:
    about: The day-ahead commitment, which does not tell reduction from injection. An hour without a row has none.
    per: [aggregation, hour]
    if_absent: no aggregation has a day-ahead commitment
    columns:
      mwh: {as: commitment, about: The whole commitment., unit: MWh, default: 0 MWh, empty: error}
      reduction_mwh: {as: committed_reduction, about: The part expected to be load reduction., unit: MWh, optional: true}

rules:
  reduction:
    about: The aggregation's load reduction.
    per: [aggregation, hour]
    unit: MWh
    source: Continuous Model and Participation Criteria (PJM, 2023-07-14), day-ahead energy offers
    formula: sum(site_reduction)

  injection:
    about: The aggregation's injection.
    per: [aggregation, hour]
    unit: MWh
    source: Continuous Model and Participation Criteria (PJM, 2023-07-14), day-ahead energy offers
    formula: sum(site_injection)

  deviation:
    about: Real-time output less the commitment.
    per: [aggregation, hour]
    unit: MWh
    source: Continuous Model and Participation Criteria (PJM, 2023-07-14), day-ahead to real-time settlement
    formula: reduction + injection - commitment

  reduction_change:
    about: How far the reduction is from the part committed as reduction. It is blank where that part is not given.
    per: [aggregation, hour]
    unit: MWh
    source: Continuous Model and Participation Criteria (PJM, 2023-07-14), day-ahead to real-time settlement
    formula: reduction - (if commitment = 0 then 0 else committed_reduction)

  reduction_deviation:
    about: The part of the deviation that is settled as load response.
    per: [aggregation, hour]
    unit: MWh
    source: Continuous Model and Participation Criteria (PJM, 2023-07-14), day-ahead to real-time settlement
    reading: >
      The source shows results and no formula. Opposite deviations cancel first, and the rest stays with the part
      that moved that way. That holds the reduction's change between zero and the whole deviation. Totals never
      depend on this split.
    formula: min(max(reduction_change, min(deviation, 0)), max(deviation, 0))

  injection_deviation:
    about: The part of the deviation that is settled as generation.
    per: [aggregation, hour]
    unit: MWh
    source: Continuous Model and Participation Criteria (PJM, 2023-07-14), day-ahead to real-time settlement
    formula: deviation - reduction_deviation

  hourly_rt_lmp:
    about: The hour's real-time price.
    per: [node, hour]
    unit: USD/MWh
    source: Continuous Model and Participation Criteria (PJM, 2023-07-14), day-ahead to real-time settlement
    reading: Meters are hourly, so five-minute prices are averaged.
    formula: mean(rt_lmp)

  hourly_day_ahead:
    about: The commitment at the day-ahead price. Only committed hours need a price.
    per: [aggregation, hour]
    unit: USD
    source: Continuous Model and Participation Criteria (PJM, 2023-07-14), day-ahead to real-time settlement
    formula: if commitment = 0 then 0 else commitment * da_lmp

  hourly_real_time:
    about: The deviation at the real-time price, which is the same for reduction and injection.
    per: [aggregation, hour]
    unit: USD
    source: Continuous Model and Participation Criteria (PJM, 2023-07-14), day-ahead to real-time settlement
    formula: deviation * hourly_rt_lmp

checks:
  commitment_is_possible:
    about: A commitment is negative, or its reduction is not part of it.
    rows_of: da_commitments
    source: Continuous Model and Participation Criteria (PJM, 2023-07-14), day-ahead energy offers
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
    about: Each month's revenue.
    per: [aggregation, month]
    columns:
      aggregation: aggregation
      month: month
      day_ahead_revenue: sum(hourly_day_ahead)
      real_time_revenue: sum(hourly_real_time)

  statement:
    rows:
      - about: The commitment, sold at the day-ahead price.
        source: Continuous Model and Participation Criteria (PJM, 2023-07-14), day-ahead to real-time settlement
        per: [aggregation, month]
        labels: {charge: day_ahead_energy, unit: MWh}
        values:
          account: aggregation
          quantity: -sum(commitment) / 1 MWh
          amount: -sum(hourly_day_ahead)

      - about: The deviation from the commitment, at the real-time price.
        source: Continuous Model and Participation Criteria (PJM, 2023-07-14), day-ahead to real-time settlement
        per: [aggregation, month]
        labels: {charge: real_time_energy, unit: MWh}
        values:
          account: aggregation
          quantity: -sum(deviation) / 1 MWh
          amount: -sum(hourly_real_time)

examples:
  - name: No deviations
    at: 2023-08-01 15:00
    source: Continuous Model and Participation Criteria (PJM, 2023-07-14), day-ahead to real-time settlement without deviations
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
    source: Continuous Model and Participation Criteria (PJM, 2023-07-14), day-ahead to real-time settlement with deviations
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
