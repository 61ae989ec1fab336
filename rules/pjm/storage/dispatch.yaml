# When charging counts as dispatched. The dates are the rulebook's start, which is unconfirmed.

parameters:
  dispatch_tolerance:
    about: How far a resource may be from its desired output and still follow dispatch.
    unit: "%"
    versions:
      - from: 2019-12-03
        value: 10%
        source: manual_27, section 8.1

  dispatchable_range:
    about: How wide the economic range must be, as a share of the economic limit, for PJM to dispatch the resource.
    unit: "%"
    versions:
      - from: 2019-12-03
        value: 10%
        source: manual_27, section 8.1

rules:
  follows_dispatch:
    about: The metered output is close enough to what PJM asked for.
    per: [resource, 5min]
    source: manual_27, section 8.1
    reading: An output exactly on the edge counts as within.
    formula: abs(mw - desired_mw) <= dispatch_tolerance * abs(desired_mw)

  dispatchable:
    about: PJM can move the resource in real time, so it provides energy imbalance service.
    per: [resource, 5min]
    source: manual_27, section 8.1
    reading: While charging, the relevant economic limit is the minimum.
    formula: not fixed_gen and eco_max_mw - eco_min_mw > dispatchable_range * abs(eco_min_mw)

  provides_service:
    about: The resource is doing something for PJM while it charges.
    per: [resource, 5min]
    source: manual_27, section 8.1
    formula: dispatchable or regulation or sync_reserve or reactive or manual_dispatch

  dispatched:
    about: Direct charging in this interval is dispatched charging energy.
    per: [resource, 5min]
    source: manual_27, section 8.1
    formula: follows_dispatch and provides_service

examples:
  - name: Exactly 10% over the target still follows dispatch
    at: 2020-07-01 03:00
    given: {mw: -3.3 MW, desired_mw: -3 MW}
    expect: {follows_dispatch: true}

  - name: Just beyond 10% over the target does not follow dispatch
    at: 2020-07-01 03:00
    given: {mw: -3.301 MW, desired_mw: -3 MW}
    expect: {follows_dispatch: false}

  - name: The edge under the target
    at: 2020-07-01 03:00
    given: {mw: [-2.7 MW, -2.699 MW], desired_mw: -3 MW}
    expect: {follows_dispatch: [true, false]}

  - name: With a target of zero, any charging is off dispatch
    at: 2020-07-01 03:00
    given: {mw: -0.001 MW, desired_mw: 0 MW}
    expect: {follows_dispatch: false}

  - name: The range must exceed 10% of the limit
    at: 2020-07-01 03:00
    given: {eco_min_mw: -50 MW}
    cases:
      - name: exactly 10% is not enough
        given: {eco_max_mw: -45 MW}
        expect: {dispatchable: false}
      - name: just over 10% is
        given: {eco_max_mw: -44.999 MW}
        expect: {dispatchable: true}
      - name: but not with the fixed generation flag
        given: {eco_max_mw: 50 MW, fixed_gen: true}
        expect: {dispatchable: false}

  - name: Any one service makes charging that follows dispatch dispatched
    at: 2020-07-01 03:00
    given: {follows_dispatch: true, dispatchable: false}
    expect: {dispatched: true}
    cases:
      - given: {dispatchable: true}
      - given: {regulation: true}
      - given: {sync_reserve: true}
      - given: {reactive: true}
      - given: {manual_dispatch: true}
      - name: without a service it is not
        expect: {dispatched: false}
      - name: nor with a service but off dispatch
        given: {follows_dispatch: false, regulation: true}
        expect: {dispatched: false}
