# The three kinds of charging energy.

rules:
  charging:
    about: The power withdrawn from the grid, as a positive number.
    per: [resource, 5min]
    unit: MW
    source: PJM Manual 27, section 8.2
    formula: if in_service then max(-mw, 0) else 0

  load_serving_charging:
    about: The part of a withdrawal that is stored for end users.
    per: [resource, 5min]
    unit: MW
    source: PJM Manual 27, sections 8.1 and 8.3
    reading: The manual gives no way to measure it, so it is a fixed share of each withdrawal and comes off first.
    formula: load_serving_share * charging

  direct_charging:
    about: The part of a withdrawal that is stored for resale to PJM, with its losses.
    per: [resource, 5min]
    unit: MW
    source: PJM Manual 27, section 8.1
    formula: charging - load_serving_charging

  dispatched_energy:
    about: Dispatched charging energy in the hour.
    per: [resource, hour]
    unit: MWh
    source: PJM Manual 27, section 8.2
    formula: sum(direct_charging * duration where in_service and dispatched)

  non_dispatched_energy:
    about: Non-dispatched charging energy in the hour, which is the sum of its intervals' MW over 12.
    per: [resource, hour]
    unit: MWh
    source: PJM Manual 27, section 8.2
    formula: sum(direct_charging * duration where in_service and not dispatched)

  load_serving_energy:
    about: Load-serving charging energy in the hour.
    per: [resource, hour]
    unit: MWh
    source: PJM Manual 27, section 8.3
    formula: sum(load_serving_charging * duration)

outputs:
  hourly_charging:
    about: Each hour's charging energy, by kind.
    per: [resource, hour]
    where: in_service
    columns:
      resource: resource
      interval_start: interval_start
      dispatched_mwh: dispatched_energy
      non_dispatched_mwh: non_dispatched_energy
      load_serving_mwh: load_serving_energy

  edc_report:
    about: The hourly non-dispatched energy that is reported to each zone's distribution company.
    per: [resource, hour]
    where: in_service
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

  - name: A resource that is not in service needs no meter data
    at: 2020-07-01 03:00
    given: {first_day: 2020-07-02}
    expect: {charging: 0 MW, non_dispatched_energy: 0 MWh}
