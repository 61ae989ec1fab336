# The statement's other lines: each account's share of the charges that each kind of energy pays.

rules:
  shares_load:
    about: The resource serves load at some time of the day at which the account holds it.
    per: [holding, day]
    source: manual_27, section 8.3
    formula: any(serves_load)

  billed:
    about: A charge is on the statement for a kind of energy on this day.
    per: [holding, charge, category, day]
    source: manual_27, sections 8.2 and 8.3
    reading: The transmission loss charge is the loss part of the price, which the energy lines already bill.
    formula: >
      treatment is not blank and applies and charge <> "transmission_loss"
      and (category <> "load_serving" or shares_load)

  daily_energy:
    about: The account's share of a day's energy of each kind.
    per: [holding, category, day]
    unit: MWh
    source: manual_27, sections 8.2 and 8.3
    table:
      when: [category]
      rows:
        - [dispatched, sum(share * direct_charging * duration where mw < 0 and dispatched)]
        - [non_dispatched, sum(share * direct_charging * duration where mw < 0 and not dispatched)]
        - [load_serving, sum(load_serving_purchase)]
        - [discharge, sum(share * discharging * duration)]

  intervals_in_service:
    about: How many of the day's intervals the resource is in service.
    per: [resource, day]
    source: The resources table
    formula: sum(time_in_service) / 5 min

  held_nspl:
    about: The account's share of the day's network service peak load of non-dispatched charging.
    per: [holding, day]
    unit: MW
    source: manual_27, section 8.4
    formula: sum(share * nspl_mw over 5min) / intervals_in_service

  held_load_serving_nspl:
    about: The account's share of the day's network service peak load of load-serving energy.
    per: [holding, day]
    unit: MW
    source: manual_27, section 8.3
    formula: sum(share * load_serving_nspl_mw where serves_load) / intervals_in_service

  held_load_serving_opl:
    about: The account's share of the day's obligation peak load of load-serving energy.
    per: [holding, day]
    unit: MW
    source: manual_27, section 8.3
    formula: sum(share * load_serving_opl_mw where serves_load) / intervals_in_service

  peak_load:
    about: The account's share of the peak load on which a kind of energy pays a charge. It is blank where none is given.
    per: [holding, charge, category, day]
    unit: MW
    source: manual_27, sections 8.3 and 8.4
    reading: >
      Dispatched charging and discharge set no peak load, and direct charging has no obligation peak load.
      A day with any time in service pays for a whole day. If the owner or the peak load changes during it,
      each counts for its part of that time.
    table:
      when: [category, basis = "OPL"]
      rows:
        - [dispatched or discharge, any, 0 MW]
        - [non_dispatched, false, held_nspl]
        - [non_dispatched, true, 0 MW]
        - [load_serving, false, held_load_serving_nspl]
        - [load_serving, true, held_load_serving_opl]

  charge_quantity:
    about: A day's quantity for a charge, in MWh or in MW-days.
    per: [holding, charge, category, day]
    source: manual_27, sections 8.2 and 8.3
    formula: if basis = "MWh" then daily_energy / 1 MWh else peak_load / 1 MW

  charge_amount:
    about: A day's amount for a charge. It is blank without a rate or a peak load.
    per: [holding, charge, category, day]
    unit: USD
    source: manual_27, sections 8.2 and 8.3
    formula: if basis = "MWh" then daily_energy * energy_rate else peak_load * 1 day * daily_rate

  stale_rate_is_used:
    about: Something is billed on this day at a rate that may be out of date.
    per: [charge, zone, day]
    source: The rates table
    formula: (rate_is_stale otherwise false) and any(billed and (charge_quantity otherwise 0) <> 0)

checks:
  rate_is_fresh:
    about: A rate is used more than a year after it starts, and has no end.
    per: [charge, zone, period]
    severity: warning
    source: The rates table
    require: not given(rates) or not any(stale_rate_is_used)
    message: the rate from {first(rate_from where stale_rate_is_used)} is used on {first(day where stale_rate_is_used)}
    help: add the newer rate to the rates table, or give this one an until

examples:
  - name: A day of 2 MWh of direct charging and 1 MWh of load-serving charging in each hour
    at: 2020-07-01
    given: {mw: -3 MW, direct_charging: 2 MW, load_serving_charging: 1 MW, dispatched: true, rate: 0.25}
    cases:
      - for: {charge: schedule_9_3, category: dispatched}
        expect: {billed: true, charge_quantity: 48, charge_amount: 12 USD}
      - for: {charge: schedule_1a, category: non_dispatched}
        given: {dispatched: false}
        expect: {billed: true, charge_quantity: 48, charge_amount: 12 USD}
      - for: {charge: schedule_1a, category: dispatched}
        expect: {billed: false, peak_load: 0 MW}
      - for: {charge: regulation, category: load_serving}
        given: {load_serving_share: 10%}
        expect: {billed: true, charge_quantity: 24, charge_amount: 6 USD}
      - for: {charge: transmission_loss, category: load_serving}
        given: {load_serving_share: 10%}
        expect: {billed: false}
      - name: the day the clocks go back has 25 hours
        at: 2020-11-01
        for: {charge: schedule_9_3, category: dispatched}
        expect: {charge_quantity: 50}

  - name: A quarter share of 8 MW of discharge all day is 48 MWh, and needs no dispatch data
    at: 2020-07-01
    given: {mw: [0 MW, 16 MW, 8 MW, ...], share: 25%, desired_mw: blank, rate: 0.05}
    cases:
      - for: {charge: schedule_9_3, category: discharge}
        expect: {billed: true, charge_quantity: 48, charge_amount: 2.40 USD}
      - for: {charge: schedule_9_3, category: dispatched}
        expect: {charge_quantity: 0}
      - for: {charge: schedule_9_3, category: non_dispatched}
        expect: {charge_quantity: 0}
      - for: {charge: schedule_9_3, category: load_serving}
        expect: {billed: false}

  - name: An old rate is warned of only where it is used
    at: 2021-07-02
    period: 2021-07-02
    for: {charge: schedule_9_3, category: discharge}
    data:
      rates: |
        charge,zone,from,rate,unit
        schedule_9_3,,2020-07-01,0.05,USD/MWh
    cases:
      - {given: {mw: 1 MW}, expect: {rate_is_fresh: fails}}
      - {given: {mw: 0 MW}, expect: {rate_is_fresh: passes}}
      - name: a charge without a rate
        for: {charge: schedule_9_mmu}
        given: {mw: 1 MW}
        expect: {rate_is_fresh: passes}
      - name: a charge without a peak load
        for: {charge: nits, category: non_dispatched}
        given: {mw: 0 MW, rate_is_stale: true}
        expect: {rate_is_fresh: passes}

  - name: Charges on peak load
    at: 2020-07-01
    given: {load_serving_share: 10%, nspl_mw: 8 MW, load_serving_nspl_mw: 2 MW, load_serving_opl_mw: 3 MW, rate: 100, rate_unit: USD/MW-day}
    cases:
      - for: {charge: nits, category: non_dispatched}
        expect: {charge_quantity: 8, charge_amount: 800 USD}
      - for: {charge: nits, category: load_serving}
        expect: {charge_amount: 200 USD}
      - for: {charge: locational_reliability, category: load_serving}
        expect: {charge_amount: 300 USD}
      - for: {charge: locational_reliability, category: non_dispatched}
        expect: {peak_load: 0 MW}
      - name: without a peak load there is no amount
        for: {charge: nits, category: non_dispatched}
        given: {nspl_mw: blank}
        expect: {charge_amount: blank}
