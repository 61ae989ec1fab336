# Each account's charges, priced with and without netting. Days with one rate add up to one line.

rules:
  held_quantity:
    about: The account's part of the area's quantity for a day, in MWh or in MW-days.
    per: [holding, charge, day]
    source: btmg_rules, Charges
    formula: if basis = "MWh" then held_energy / 1 MWh else day_share * charge_quantity

  held_gross_quantity:
    about: The same without netting.
    per: [holding, charge, day]
    source: btmg_rules, Charges
    formula: if basis = "MWh" then held_gross_energy / 1 MWh else day_share * gross_quantity

  lacks_peak_load:
    about: The charge has a rate on peak load for the day, and the area has no such load.
    per: [area, charge, day]
    source: btmg_rules, Peak loads
    formula: nets and basis <> "MWh" and rate is not blank and billed_peak is blank

  uses_stale_rate:
    about: The area is billed for the day at a rate that has no end and is older than rates usually last.
    per: [area, charge, day]
    source: The rates table
    formula: nets and rate is not blank and rate_is_stale and charge_quantity is not blank

  stale_days:
    about: On how many of the days that the period bills some area in the zone pays such a rate.
    per: [zone, charge, period]
    source: The rates table
    formula: count(zone_uses_stale_rate and not before_delivery_year) + count(stale_next_spring)

  zone_uses_stale_rate:
    about: Some area in the zone pays such a rate.
    per: [zone, charge, day]
    source: The rates table
    formula: any(uses_stale_rate)

  stale_next_spring:
    about: That is so on a day of the delivery year that lies in the next calendar year.
    per: [zone, charge, spring_day, year]
    source: The rates table
    formula: basis = "OPL" and bills_next_spring and zone_uses_stale_rate at day_next_year

checks:
  rates_are_current:
    about: A rate is used long after its start, and has no end.
    per: [zone, charge, period]
    severity: warning
    source: The rates table
    require: stale_days = 0
    message: it is more than {rate_life} old on {stale_days} of the days billed
    help: add the newer rate to rates, or give this one an until

  peak_load_is_known:
    about: A charge has a rate, but the area's peak load cannot be worked out.
    per: [area, charge, year]
    source: btmg_rules, Peak loads
    require: >
      not any(lacks_peak_load and not before_delivery_year)
      and not any(basis = "OPL" and bills_next_spring and lacks_peak_load at day_next_year)
    message: the area was not listed at the peak hours or emergencies that set it
    help: give area_load for those hours, and start the area's first row in areas before them

  loss_rate_is_for_the_charge:
    about: A rate is given for the credit that distributes transmission losses, which does not net and is not billed here.
    rows_of: rates
    severity: warning
    source: btmg_rules, Charges
    require: charge <> "transmission_loss_distribution"
    message: the charge is {charge}
    help: the transmission loss charge is called transmission_loss

outputs:
  statement:
    columns:
      quantity_without_netting: {total: true, optional: true}
      amount_without_netting: {unit: USD, total: true, optional: true}
    rows:
      - about: A charge, day by day at the rate in force.
        source: btmg_rules, Charges
        per: [holding, charge, day]
        where: nets and not before_delivery_year
        values:
          account: account
          area: area
          charge: charge
          line_item: line_item
          unit: quantity_unit
          rate: rate
          rate_unit: rate_unit
          quantity: held_quantity
          amount: held_quantity * unit_price * 1 USD
          quantity_without_netting: held_gross_quantity
          amount_without_netting: held_gross_quantity * unit_price * 1 USD

      - about: Capacity charges for January through May of the next year, to whoever has the area then.
        source: btmg_rules, Charges
        per: [area, account, charge, spring_day, year]
        where: nets and basis = "OPL" and bills_next_spring and has_share at day_next_year
        values:
          account: account
          area: area
          month: month at day_next_year
          charge: charge
          line_item: line_item at day_next_year
          unit: quantity_unit
          rate: rate at day_next_year
          rate_unit: rate_unit at day_next_year
          quantity: (account_share * charge_quantity) at day_next_year
          amount: (account_share * charge_quantity * unit_price * 1 USD) at day_next_year
          quantity_without_netting: (account_share * gross_quantity) at day_next_year
          amount_without_netting: (account_share * gross_quantity * unit_price * 1 USD) at day_next_year

  resource_statement:
    columns: {area: area}

examples:
  - name: A quarter of an area's charges for a day
    period: 2019-07
    at: 2019-07-01
    given: {share: 0.25, area_load: 10 MW, hourly_net_load: 8 MW, nspl: 400 MW, gross_nspl: 500 MW, rate: 2}
    cases:
      - {for: {charge: schedule_9_1}, expect: {held_quantity: 48, held_gross_quantity: 60}}
      - {for: {charge: nits}, expect: {held_quantity: 100, held_gross_quantity: 125, peak_load_is_known: passes}}
      - {for: {charge: nits}, given: {nspl: blank}, expect: {peak_load_is_known: fails}}

  - name: A rate of March 2019 is stale from March 2 through May 31 of 2020
    at: 2019
    period: 2019
    for: {charge: locational_reliability}
    given: {opl: 400 MW, rate: 2, rate_from: 2019-03-01}
    cases:
      - expect: {stale_days: 91, rates_are_current: fails}
      - {given: {rate_from: 2019-06-01}, expect: {rates_are_current: passes}}

  - name: Transmission losses net as a charge
    at: 2019-07-01
    cases:
      - {for: {charge: transmission_loss}, expect: {nets: true, loss_rate_is_for_the_charge: passes}}
      - {for: {charge: transmission_loss_distribution}, expect: {nets: false, loss_rate_is_for_the_charge: fails}}

  - name: A whole year bills capacity from June through May, to the account of each day
    period: 2019
    given:
      nets: {locational_reliability: true, otherwise: false}
      opl: 10 MW
      gross_opl: 20 MW
    data:
      areas: |
        area,zone,account,from
        A,Z,X,2019-12-30
        A,Z,Y,2020-05-30
      rates: |
        charge,zone,from,until,rate,unit
        locational_reliability,Z,2019-06-01,2020-06-01,3,USD/MW-day
    outputs:
      statement: |
        account,month,quantity,rate,amount,quantity_without_netting,amount_without_netting
        X,2019-12,20,3,60,40,120
        X,2020-01,310,3,930,620,1860
        X,2020-02,290,3,870,580,1740
        X,2020-03,310,3,930,620,1860
        X,2020-04,300,3,900,600,1800
        X,2020-05,290,3,870,580,1740
        Y,2020-05,20,3,60,40,120
      resource_statement: |
        area,month,quantity,rate,amount
        A,2019-12,20,3,60
        A,2020-01,310,3,930
        A,2020-02,290,3,870
        A,2020-03,310,3,930
        A,2020-04,300,3,900
        A,2020-05,310,3,930

  - name: A capacity rate that starts next spring needs a peak load too
    at: 2019
    period: 2019
    for: {charge: locational_reliability}
    given: {opl: blank}
    data:
      rates: |
        charge,zone,from,rate,unit
        locational_reliability,,2020-03-01,2,USD/MW-day
    expect: {peak_load_is_known: fails}
