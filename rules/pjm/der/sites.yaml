# Each site's reduction and injection, worked out before anything is summed.

entities:
  aggregation:
    about: A DER aggregation resource.
  site:
    about: A component DER behind one meter.

inputs:
  aggregations:
    about: The aggregations to settle.
    per: [aggregation]
    lists: aggregation
    dated: from
    until: until
    columns:
      node: {about: Where the aggregation is priced.}
      account: {as: own_account, about: "Who is billed. Without it, the aggregation is its own account.", type: account, if_empty: aggregation}

  sites:
    about: The sites. One that changes aggregation has a row for each.
    per: [site]
    lists: site
    dated: from
    until: until
    columns:
      aggregation: {about: The aggregation that it belongs to.}

  site_meters:
    about: Each site's meter readings, positive when consuming, with the history that its baselines need.
    per: [site, hour]
    columns:
      cbl_mwh: {about: "The customer baseline load. Where it is absent and needed, it is worked out.", unit: MWh, optional: true}
      meter_mwh: {about: The net meter reading., unit: MWh}

rules:
  site_load:
    about: What the site takes from the grid.
    per: [site, hour]
    unit: MWh
    source: der_proposal, Single Meter Example
    formula: max(meter_mwh, 0)

  site_reduction:
    about: The fall from the baseline down to zero, which is paid as economic load response.
    per: [site, hour]
    unit: MWh
    source: der_proposal, Single Meter Example; der_proposal, Proposed Clarifying Tariff Changes
    reading: Use above the baseline gives no negative reduction.
    formula: if reduction_counts then max(0, baseline - site_load) else 0

  site_injection:
    about: What the site sends to the grid, which is paid as generation.
    per: [site, hour]
    unit: MWh
    source: der_proposal, Single Meter Example; der_proposal, Single Meter Arrangement Proposed Changes
    formula: max(-meter_mwh, 0)

checks:
  aggregation_is_registered:
    about: A site is in an aggregation at a time when that aggregation has no row, so it would not be settled.
    per: [site, hour]
    source: The sites table
    require: has_row(aggregations)
    message: its aggregation is {aggregation}
    help: make the site's from and until in sites lie within its aggregation's dates in aggregations

  baseline_not_negative:
    about: A baseline load is negative.
    rows_of: site_meters
    source: der_proposal, Single Meter Example
    require: cbl_mwh >= 0
    message: cbl_mwh is {cbl_mwh}
    help: a baseline is load, positive when consuming

outputs:
  site_hourly:
    about: Each site's reduction and injection.
    per: [site, hour]
    columns:
      site: site
      interval_start: interval_start
      reduction_mwh: site_reduction
      injection_mwh: site_injection

examples:
  - name: Single meter
    at: 2023-08-01 15:00
    source: der_proposal, Single Meter Example
    cases:
      - name: balanced, full load
        given: {cbl_mwh: 3 MWh, meter_mwh: 0 MWh}
        expect: {site_reduction: 3 MWh, site_injection: 0 MWh}
      - name: balanced, partial load
        given: {cbl_mwh: 2 MWh, meter_mwh: -1 MWh}
        expect: {site_reduction: 2 MWh, site_injection: 1 MWh}
      - name: balanced, no load
        given: {cbl_mwh: 0 MWh, meter_mwh: -3 MWh}
        expect: {site_reduction: 0 MWh, site_injection: 3 MWh}
      - name: generation heavy, full load
        given: {cbl_mwh: 3 MWh, meter_mwh: -2 MWh}
        expect: {site_reduction: 3 MWh, site_injection: 2 MWh}
      - name: generation heavy, partial load
        given: {cbl_mwh: 2 MWh, meter_mwh: -3 MWh}
        expect: {site_reduction: 2 MWh, site_injection: 3 MWh}
      - name: generation heavy, no load
        given: {cbl_mwh: 0 MWh, meter_mwh: -5 MWh}
        expect: {site_reduction: 0 MWh, site_injection: 5 MWh}
      - name: load heavy, full load
        given: {cbl_mwh: 5 MWh, meter_mwh: 2 MWh}
        expect: {site_reduction: 3 MWh, site_injection: 0 MWh}
      - name: load heavy, partial load
        given: {cbl_mwh: 2 MWh, meter_mwh: -1 MWh}
        expect: {site_reduction: 2 MWh, site_injection: 1 MWh}
      - name: load heavy, no load
        given: {cbl_mwh: 0 MWh, meter_mwh: -3 MWh}
        expect: {site_reduction: 0 MWh, site_injection: 3 MWh}

  - name: Use above the baseline is no reduction
    at: 2023-08-01 15:00
    given: {cbl_mwh: [2 MWh, 0 MWh, -0.001 MWh], meter_mwh: 3 MWh}
    expect: {site_reduction: 0 MWh, site_injection: 0 MWh, baseline_not_negative: [passes, passes, fails]}

  - name: A site cannot outlast its aggregation
    at: 2023-08-01 23:00
    data:
      aggregations: |
        aggregation,node,until
        A,1,2023-08-02
      sites: |
        site,aggregation
        S,A
    expect: {aggregation_is_registered: [passes, fails]}
