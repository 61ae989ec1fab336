# Each interval of non-dispatched charging, with its reason and what it cost.

rules:
  why_not_dispatched:
    about: Which test of dispatched charging an interval fails. It is blank if it passes both.
    per: [resource, 5min]
    type: text
    source: manual_27, section 8.1
    table:
      when: [follows_dispatch, provides_service]
      rows:
        - [false, true, outside the dispatch tolerance]
        - [true, false, provides no service]
        - [false, false, outside the dispatch tolerance and provides no service]
        - [true, true, blank]

  is_non_dispatch_charge:
    about: A charge on energy that non-dispatched charging pays, and dispatched charging does not.
    per: [charge, day]
    source: manual_27, section 8.2
    formula: >
      treatment is not blank and basis = "MWh"
      and applies at category "non_dispatched" and not applies at category "dispatched"

  non_dispatch_rate:
    about: What one MWh costs more if it is not dispatched. It is blank unless all those charges have a rate.
    per: [zone, day]
    unit: USD/MWh
    source: manual_27, section 8.2
    reading: Charges on peak load are left out, since they rest on the peak hours of an earlier year.
    formula: >
      if any(is_non_dispatch_charge and energy_rate is blank over charge)
      then blank
      else priced_non_dispatch_rate

  priced_non_dispatch_rate:
    about: The same for only the charges that have a rate. It is blank if none has.
    per: [zone, day]
    unit: USD/MWh
    source: manual_27, section 8.2
    formula: >
      if any(is_non_dispatch_charge and energy_rate is not blank over charge)
      then sum(energy_rate over charge where is_non_dispatch_charge and energy_rate is not blank)
      else blank

outputs:
  non_dispatched_intervals:
    about: Each interval of non-dispatched charging, with its reason and what it cost more than dispatched charging.
    per: [resource, 5min]
    where: direct_charging > 0 and not dispatched
    columns:
      resource: resource
      interval_start: interval_start
      mw: mw
      desired_mw: {formula: desired_mw, optional: true}
      reason: {formula: why_not_dispatched, optional: true}
      mwh: direct_charging * duration
      cost: {formula: direct_charging * duration * non_dispatch_rate, decimals: 6, optional: true}
      priced_cost: {formula: direct_charging * duration * priced_non_dispatch_rate, decimals: 6, optional: true}

examples:
  # Each interval takes 12 MW, which is 1 MWh. Schedule 9-3 is paid either way, so it is no part of the cost.
  - name: Five intervals, of which the first three are not dispatched
    period: 2020-07-01
    data:
      resources: |
        resource,node,zone,from,until
        A,1,Z,2020-07-01 03:00,2020-07-01 03:25
      intervals: |
        resource,interval_start,mw,desired_mw,eco_min_mw,eco_max_mw
        A,2020-07-01 03:00,-12,-6,-20,20
        A,2020-07-01 03:05,-12,-12,-12,-12
        A,2020-07-01 03:10,-12,-6,-12,-12
        A,2020-07-01 03:15,-12,-12,-20,20
        A,2020-07-01 03:20,0,,,
    cases:
      - name: two of the charges have a rate
        given: {rate: {schedule_9_3: 5, schedule_1a: 0.09, schedule_9_ferc: 0.1, nits: 100, otherwise: blank}}
        outputs:
          non_dispatched_intervals: |
            interval_start,mw,desired_mw,reason,mwh,cost,priced_cost
            2020-07-01 03:00,-12,-6,outside the dispatch tolerance,1,,0.19
            2020-07-01 03:05,-12,-12,provides no service,1,,0.19
            2020-07-01 03:10,-12,-6,outside the dispatch tolerance and provides no service,1,,0.19
      - name: all seven have, and a quarter of the energy serves load
        given: {rate: 0.1, load_serving_share: 25%}
        outputs:
          non_dispatched_intervals: |
            mwh,cost,priced_cost
            0.75,0.525,0.525
            0.75,0.525,0.525
            0.75,0.525,0.525
      - name: all of the energy serves load
        given: {rate: 0.1, load_serving_share: 100%}
        outputs:
          non_dispatched_intervals: |
            mwh

  - name: Without rates nothing is priced, and dispatched charging has no reason
    at: 2020-07-01
    given: {rate: blank, follows_dispatch: true, provides_service: true}
    expect: {non_dispatch_rate: blank, priced_non_dispatch_rate: blank, why_not_dispatched: blank}
