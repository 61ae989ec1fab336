# The charges that netting reduces, priced with and without it.

years:
  delivery_year: {starts: June}

lists:
  nets:
    about: The charges that netting reduces.
    of: charge
    versions:
      - from: 2006-01-01
        source: Existing Non-Retail BTMG Business Rules (PJM, 2019-05-14), charges affected by netting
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
          - transmission_loss_distribution
          - synchronized_reserve
          - regulation
          - locational_reliability
          - schedule_9_5
          - generation_deactivation
          - non_synchronized_reserve
          - day_ahead_scheduling_reserve

rules:
  hourly_netting:
    about: What a unit nets in an ordinary hour.
    per: [unit, hour]
    unit: MW
    source: Existing Non-Retail BTMG Business Rules (PJM, 2019-05-14), netting requirements
    reading: Proration and reductions apply in every hour. The cap shuts a unit out only at the peaks.
    formula: max(0, operating_output * ratio - reduction)

  hourly_net_load:
    about: The area's load in an hour after netting.
    per: [area, hour]
    unit: MW
    source: Existing Non-Retail BTMG Business Rules (PJM, 2019-05-14), netting requirements
    formula: max(0, area_load - sum(hourly_netting where eligible))

  metered_month:
    about: The month has hourly load beyond the peak hours, so it is billed on energy and must be complete.
    per: [area, month]
    source: The area_load table
    formula: count(area_load is not missing) > count(is_peak)

  billed_energy:
    about: The day's energy after netting.
    per: [area, day]
    unit: MWh
    source: Existing Non-Retail BTMG Business Rules (PJM, 2019-05-14), charges affected by netting
    formula: if metered_month then sum(hourly_net_load * duration) else blank

  gross_energy:
    about: The day's energy before netting.
    per: [area, day]
    unit: MWh
    source: Existing Non-Retail BTMG Business Rules (PJM, 2019-05-14), charges affected by netting
    formula: if metered_month then sum(area_load * duration) else blank

  billed_peak:
    about: The peak load in force on a day, by the calendar year for one kind and the delivery year for the other.
    per: [area, charge, day]
    unit: MW
    source: Existing Non-Retail BTMG Business Rules (PJM, 2019-05-14), assignment to the network customer
    formula: if basis = "NSPL" then nspl else opl at date(delivery_year, 6, 1)

  gross_peak:
    about: The peak load that would be in force without netting.
    per: [area, charge, day]
    unit: MW
    source: Existing Non-Retail BTMG Business Rules (PJM, 2019-05-14), assignment to the network customer
    formula: if basis = "NSPL" then gross_nspl else gross_opl at date(delivery_year, 6, 1)

  charge_quantity:
    about: A day's quantity for a charge, in MWh or in MW-days. A charge with no rate does not insist on its data.
    per: [area, charge, day]
    source: Existing Non-Retail BTMG Business Rules (PJM, 2019-05-14), charges affected by netting
    formula: >
      if basis = "MWh" then billed_energy / 1 MWh
      else if rate is blank and billed_peak is missing then blank
      else billed_peak / 1 MW

  gross_quantity:
    about: The same quantity without netting.
    per: [area, charge, day]
    source: Existing Non-Retail BTMG Business Rules (PJM, 2019-05-14), charges affected by netting
    formula: if charge_quantity is blank then blank else if basis = "MWh" then gross_energy / 1 MWh else gross_peak / 1 MW

  unit_price:
    about: What one MWh or one MW-day of a charge costs on a day.
    per: [charge, zone, day]
    source: The rates table
    formula: if basis = "MWh" then energy_rate * 1 MWh / 1 USD else daily_rate * 1 MW-day / 1 USD

  follows_delivery_year:
    about: The charge is billed for a delivery year, and not for the days of the period.
    per: [charge, day]
    source: Existing Non-Retail BTMG Business Rules (PJM, 2019-05-14), assignment to the network customer
    reading: >
      A whole calendar year stands for the delivery year that starts in it, so charges on obligation peak load then run
      from June through May. A shorter period is billed for its own days.
    formula: basis = "OPL" and whole_year

  before_delivery_year:
    about: The day belongs to the delivery year before the one that is billed.
    per: [charge, day]
    source: Existing Non-Retail BTMG Business Rules (PJM, 2019-05-14), assignment to the network customer
    formula: follows_delivery_year and delivery_year < year

  day_next_year:
    about: The day that is as far into the next year as this one is into its own.
    per: [day]
    source: The calendar
    formula: day + days_in_year(day)

  whole_year:
    about: The period covers the whole calendar year.
    per: [year]
    source: The period of the run
    formula: sum(1 day over day) = days_in_year(interval_start)

checks:
  energy_charges_have_data:
    about: A month has rates for charges on energy but no hourly load, so those charges are not priced.
    per: [area, month]
    severity: warning
    source: Existing Non-Retail BTMG Business Rules (PJM, 2019-05-14), charges affected by netting
    require: metered_month or not any(nets and basis = "MWh" and rate is not blank)
    message: area_load has no more than the peak hours
    help: give area_load and unit_output for every hour of the months to be billed

outputs:
  statement:
    columns:
      quantity_without_netting: {total: true, optional: true}
      amount_without_netting: {unit: USD, total: true, optional: true}
    rows:
      - about: A charge, day by day at the rate in force. Days with one rate add up to one line.
        source: Existing Non-Retail BTMG Business Rules (PJM, 2019-05-14), charges affected by netting
        per: [area, charge, day]
        where: nets and not before_delivery_year
        values:
          account: area
          charge: charge
          line_item: line_item
          unit: quantity_unit
          rate: rate
          rate_unit: rate_unit
          quantity: charge_quantity
          amount: charge_quantity * unit_price * 1 USD
          quantity_without_netting: gross_quantity
          amount_without_netting: gross_quantity * unit_price * 1 USD

      - about: The days of the delivery year that fall in the next calendar year.
        source: Existing Non-Retail BTMG Business Rules (PJM, 2019-05-14), charges affected by netting
        per: [area, charge, day]
        where: nets and follows_delivery_year and delivery_year at day_next_year = year
        values:
          account: area
          month: month at day_next_year
          charge: charge
          line_item: line_item at day_next_year
          unit: quantity_unit
          rate: rate at day_next_year
          rate_unit: rate_unit at day_next_year
          quantity: charge_quantity at day_next_year
          amount: (charge_quantity * unit_price * 1 USD) at day_next_year
          quantity_without_netting: gross_quantity at day_next_year
          amount_without_netting: (gross_quantity * unit_price * 1 USD) at day_next_year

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
      gross_opl: 490 MW
      rate: 2
      rate_unit: USD/MW-day
    cases:
      - name: on energy, 85 MW of net load for 24 hours
        for: {charge: schedule_9_1}
        expect: {nets: true, charge_quantity: 2040, gross_quantity: 2400, unit_price: 2, energy_charges_have_data: passes}
      - name: on network service peak load
        for: {charge: nits}
        expect: {charge_quantity: 450, gross_quantity: 500, unit_price: 2}
      - name: obligation peak load changes on June 1
        at: 2019-05-31
        for: {charge: locational_reliability}
        expect: {charge_quantity: [400, 440], gross_quantity: 490}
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

  - name: A whole year bills the delivery year, and a month bills itself
    at: 2019-05-31
    for: {charge: locational_reliability}
    cases:
      - {period: 2019, expect: {before_delivery_year: [true, false], day_next_year: 2020-05-30}}
      - {period: 2019-05, expect: {before_delivery_year: false}}

  - name: A yearly rate on peak load is priced by the day, and needs no hourly load
    at: 2019-07-01
    for: {charge: nits}
    given: {rate: {nits: 730, otherwise: blank}, rate_unit: USD/MW-year, metered_month: false}
    expect: {unit_price: 2, energy_charges_have_data: passes}
