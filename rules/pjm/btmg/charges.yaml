# The charges that netting reduces, and each area's quantity for them with and without it.

years:
  delivery_year: {starts: June}

lists:
  nets:
    about: The charges that netting reduces.
    of: charge
    versions:
      - from: 2006-01-01
        source: btmg_rules, Charges
        members:
          - schedule_9_3
          - schedule_9_mmu
          - schedule_1a
          - schedule_9_ferc
          - schedule_9_opsi
          - schedule_9_caps
          - schedule_10_rfc
          - nits
          - transmission_enhancement
          - black_start
          - reactive_supply
          - schedule_9_1
          - operating_reserve
          - reactive_services
          - synchronous_condensing
          - meter_correction
          - inadvertent_interchange
          - transmission_loss
          - synchronized_reserve
          - regulation
          - locational_reliability
          - schedule_9_5
          - generation_deactivation
          - non_synchronized_reserve
          - day_ahead_scheduling_reserve

rules:
  # Charges on energy

  hourly_netting:
    about: What a unit nets in an ordinary hour.
    per: [unit, hour]
    unit: MW
    source: btmg_rules, Proration
    reading: Proration applies in every hour. The cap and the reduction for a shortfall apply only to the peak loads.
    formula: operating_output * ratio

  hourly_net_load:
    about: The area's load in an hour after netting.
    per: [area, hour]
    unit: MW
    source: btmg_rules, Netting
    formula: max(0, area_load - sum(hourly_netting where eligible))

  hourly_net_energy:
    about: The hour's energy after netting.
    per: [area, hour]
    unit: MWh
    source: btmg_rules, Charges
    formula: hourly_net_load * duration

  hourly_gross_energy:
    about: The hour's energy before netting.
    per: [area, hour]
    unit: MWh
    source: btmg_rules, Charges
    formula: area_load * duration

  metered_month:
    about: The month has hourly load beyond the peak hours, so it is billed on energy and must be complete.
    per: [area, month]
    if_cut: part
    source: The area_load table
    formula: count(area_load is not missing) > count(is_peak) or all(area_load is not missing)

  billed_energy:
    about: The day's energy after netting.
    per: [area, day]
    unit: MWh
    source: btmg_rules, Charges
    formula: if metered_month then sum(hourly_net_energy) else blank

  gross_energy:
    about: The day's energy before netting.
    per: [area, day]
    unit: MWh
    source: btmg_rules, Charges
    formula: if metered_month then sum(hourly_gross_energy) else blank

  # Charges on peak load

  billed_peak:
    about: The peak load in force on a day, by the calendar year for one kind and the delivery year for the other.
    per: [area, charge, day]
    unit: MW
    source: btmg_rules, Peak loads
    formula: if basis = "NSPL" then nspl else if delivery_year = year then opl else earlier_opl

  gross_peak:
    about: The peak load that would be in force without netting.
    per: [area, charge, day]
    unit: MW
    source: btmg_rules, Peak loads
    formula: if basis = "NSPL" then gross_nspl else if delivery_year = year then gross_opl else earlier_gross_opl

  # Either kind

  charge_quantity:
    about: A day's quantity for a charge, in MWh or in MW-days. A charge with no rate does not insist on its data.
    per: [area, charge, day]
    source: btmg_rules, Charges
    formula: >
      if basis = "MWh" then billed_energy / 1 MWh
      else if rate is blank and billed_peak is missing then blank
      else billed_peak / 1 MW

  gross_quantity:
    about: The same quantity without netting.
    per: [area, charge, day]
    source: btmg_rules, Charges
    formula: if charge_quantity is blank then blank else if basis = "MWh" then gross_energy / 1 MWh else gross_peak / 1 MW

  unit_price:
    about: What one MWh or one MW-day of a charge costs on a day.
    per: [charge, zone, day]
    source: The rates table
    formula: if basis = "MWh" then energy_rate * 1 MWh / 1 USD else daily_rate * 1 MW-day / 1 USD

checks:
  energy_charges_have_data:
    about: A month has rates for charges on energy but no hourly load, so those charges are not priced.
    per: [area, month]
    severity: warning
    source: btmg_rules, Charges
    require: metered_month or not any(nets and basis = "MWh" and rate is not blank)
    message: area_load has no more than the peak hours
    help: give area_load and unit_output for every hour of the months to be billed

examples:
  - name: A day's charges
    at: 2019-07-01
    given:
      area_load: 100 MW
      unit_output: 40 MW
      ratio: 0.5
      reduction: 5 MW
      nspl: 450 MW
      gross_nspl: 500 MW
      opl: {2018: 400 MW, 2019: 440 MW}
      gross_opl: {2018: 480 MW, 2019: 490 MW}
      rate: 2
      rate_unit: USD/MW-day
    cases:
      - name: on energy the reduction plays no part, so 80 MW for 24 hours
        for: {charge: schedule_9_1}
        expect: {nets: true, charge_quantity: 1920, gross_quantity: 2400, unit_price: 2, energy_charges_have_data: passes}
      - name: on network service peak load
        for: {charge: nits}
        expect: {charge_quantity: 450, gross_quantity: 500, unit_price: 2}
      - name: obligation peak load changes on June 1
        at: 2019-05-31
        for: {charge: locational_reliability}
        expect: {charge_quantity: [400, 440], gross_quantity: [480, 490]}
      - name: without a rate, an earlier year's data is not asked for
        at: 2018-05-31
        for: {charge: locational_reliability}
        given: {rate: blank}
        expect: {charge_quantity: blank, gross_quantity: blank}

  - name: Six hours of load are only peak hours, and bill no energy
    at: 2019-07-01
    for: {charge: schedule_9_1}
    given: {rate: 2, area_load: [1 MW, 1 MW, 1 MW, 1 MW, 1 MW, 1 MW]}
    expect: {billed_energy: blank, gross_energy: blank, energy_charges_have_data: fails}

  - name: An area that is listed for two hours of a month is billed for them
    at: 2019-07-01
    for: {area: A}
    given: {area_load: [1 MW, 1 MW]}
    data:
      areas: |
        area,zone,until
        A,Z,2019-07-01 02:00
    expect: {gross_energy: 2 MWh}

  - name: Until June, the obligation is that of the year before, even for an area that was not listed then
    at: 2019-05-31
    for: {charge: locational_reliability}
    given: {earlier_opl: 400 MW, earlier_gross_opl: 480 MW}
    expect: {billed_peak: 400 MW, gross_peak: 480 MW}

  - name: A yearly rate on peak load is priced by the day, and needs no hourly load
    at: 2019-07-01
    for: {charge: nits}
    given: {rate: {nits: 730, otherwise: blank}, rate_unit: USD/MW-year, metered_month: false}
    expect: {unit_price: 2, energy_charges_have_data: passes}
