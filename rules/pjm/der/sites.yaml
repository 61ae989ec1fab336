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
    columns:
      node: {about: Where the aggregation is priced.}

  sites:
    about: The sites.
    per: [site]
    lists: site
    columns:
      aggregation: {about: The aggregation that it belongs to.}

  site_meters:
    about: Each site's baseline and meter reading. Both are positive when consuming.
    per: [site, hour]
    columns:
      cbl_mwh: {about: The customer baseline load., unit: MWh}
      meter_mwh: {about: The net meter reading., unit: MWh}

rules:
  site_reduction:
    about: The fall from the baseline down to zero, which is paid as economic load response.
    per: [site, hour]
    unit: MWh
    source: Continuous Model and Participation Criteria (PJM, 2023-07-14), single meter arrangement
    reading: Use above the baseline gives no negative reduction.
    formula: max(0, cbl_mwh - max(meter_mwh, 0))

  site_injection:
    about: What the site sends to the grid, which is paid as generation.
    per: [site, hour]
    unit: MWh
    source: Continuous Model and Participation Criteria (PJM, 2023-07-14), single meter arrangement
    formula: max(-meter_mwh, 0)

checks:
  baseline_not_negative:
    about: A baseline load is negative.
    rows_of: site_meters
    source: Continuous Model and Participation Criteria (PJM, 2023-07-14), single meter arrangement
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
    source: Continuous Model and Participation Criteria (PJM, 2023-07-14), the three single meter examples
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
