# The three kinds of charging energy, and discharge.

rules:
  charging:
    about: The power withdrawn from the grid, as a positive number.
    per: [resource, 5min]
    unit: MW
    source: manual_27, section 8.2
    formula: max(-mw, 0)

  discharging:
    about: The power injected into the grid.
    per: [resource, 5min]
    unit: MW
    source: manual_27, section 8.2
    formula: max(mw, 0)

  load_serving_charging:
    about: The part of a withdrawal that is stored for end users.
    per: [resource, 5min]
    unit: MW
    source: manual_27, sections 8.1 and 8.3
    reading: The manual gives no way to measure it, so it is a fixed share of each withdrawal and comes off first.
    formula: load_serving_share * charging

  direct_charging:
    about: The part of a withdrawal that is stored for resale to PJM, with its losses.
    per: [resource, 5min]
    unit: MW
    source: manual_27, section 8.1
    formula: charging - load_serving_charging

  dispatched_energy:
    about: Dispatched charging energy in the hour.
    per: [resource, hour]
    unit: MWh
    source: manual_27, section 8.2
    formula: sum(direct_charging * duration where mw < 0 and dispatched)

  non_dispatched_energy:
    about: Non-dispatched charging energy in the hour, which is the sum of its intervals' MW over 12.
    per: [resource, hour]
    unit: MWh
    source: manual_27, section 8.2
    formula: sum(direct_charging * duration where mw < 0 and not dispatched)

  load_serving_energy:
    about: Load-serving charging energy in the hour.
    per: [resource, hour]
    unit: MWh
    source: manual_27, section 8.3
    formula: sum(load_serving_charging * duration)

outputs:
  hourly_charging:
    about: Each hour's charging energy, by kind.
    per: [resource, hour]
    columns:
      resource: resource
      interval_start: interval_start
      dispatched_mwh: dispatched_energy
      non_dispatched_mwh: non_dispatched_energy
      load_serving_mwh: load_serving_energy

  edc_report:
    about: The hourly non-dispatched energy that is reported to each zone's distribution company.
    per: [resource, hour]
    columns:
      zone: zone
      resource: resource
      interval_start: interval_start
      non_dispatched_mwh: non_dispatched_energy

examples:
  - name: Each interval is judged alone, and the hour is their sum over 12
    at: 2020-07-01 03:00
    given:
      mw: [-12 MW, -24 MW, 30 MW, -1 MW, 0 MW, ...]
      dispatched: [true, false, true, false, ...]
    expect: {dispatched_energy: 1 MWh, non_dispatched_energy: 25 MWh / 12, load_serving_energy: 0 MWh}

  - name: The load-serving share comes off first
    at: 2020-07-01 03:00
    given: {mw: -40 MW, load_serving_share: 25%, dispatched: false}
    expect: {load_serving_energy: 10 MWh, non_dispatched_energy: 30 MWh, dispatched_energy: 0 MWh}

  - name: A resource that enters service at 03:35 and leaves at 03:50 needs three meter readings
    period: 2020-07-01
    data:
      resources: |
        resource,node,zone,is_lse,load_serving_share,from,until
        A,1,PS,true,0.25,2020-07-01 03:35,2020-07-01 03:50
      intervals: |
        resource,interval_start,mw,desired_mw,eco_min_mw,eco_max_mw
        A,2020-07-01 03:35,-16,-16,-20,20
        A,2020-07-01 03:40,-32,-16,-40,20
        A,2020-07-01 03:45,6,,,
    outputs:
      hourly_charging: |
        resource,interval_start,dispatched_mwh,non_dispatched_mwh,load_serving_mwh
        A,2020-07-01 03:00,1,2,1
      edc_report: |
        zone,resource,interval_start,non_dispatched_mwh
        PSEG,A,2020-07-01 03:00,2

  - name: A withdrawal is charging, and an injection is discharge
    at: 2020-07-01 03:00
    given: {mw: [-16 MW, 0 MW, 6 MW]}
    expect: {charging: [16 MW, 0 MW, 0 MW], discharging: [0 MW, 0 MW, 6 MW]}
