# The statement: energy by price component, then each charge that a kind of charging pays.

rules:
  billed:
    about: A charge is on the statement for a kind of charging on this day.
    per: [resource, charge, category, day]
    source: PJM Manual 27, sections 8.2 and 8.3
    reading: The transmission loss charge is the loss part of the price, which the energy lines already bill.
    formula: >
      treatment is not blank and applies and charge <> "transmission_loss"
      and (if category = "load_serving" then serves_load else in_service)

  daily_energy:
    about: A day's charging energy of each kind.
    per: [resource, category, day]
    unit: MWh
    source: PJM Manual 27, sections 8.2 and 8.3
    table:
      when: [category]
      rows:
        - [dispatched, sum(dispatched_energy)]
        - [non_dispatched, sum(non_dispatched_energy)]
        - [load_serving, sum(load_serving_energy)]

  peak_load:
    about: The peak load on which a kind of charging pays a charge. It is blank where the resources table does not give it.
    per: [resource, charge, category]
    unit: MW
    source: PJM Manual 27, sections 8.3 and 8.4
    reading: Dispatched charging sets no peak load, and direct charging has no obligation peak load.
    table:
      when: [category, basis = "OPL"]
      rows:
        - [dispatched, any, 0 MW]
        - [non_dispatched, false, nspl_mw]
        - [non_dispatched, true, 0 MW]
        - [load_serving, false, load_serving_nspl_mw]
        - [load_serving, true, load_serving_opl_mw]

  charge_quantity:
    about: A day's quantity for a charge, in MWh or in MW-days.
    per: [resource, charge, category, day]
    source: PJM Manual 27, sections 8.2 and 8.3
    formula: if basis = "MWh" then daily_energy / 1 MWh else peak_load / 1 MW

  charge_amount:
    about: A day's amount for a charge. It is blank without a rate or a peak load.
    per: [resource, charge, category, day]
    unit: USD
    source: PJM Manual 27, sections 8.2 and 8.3
    formula: if basis = "MWh" then daily_energy * energy_rate else peak_load * 1 day * daily_rate

outputs:
  statement:
    rows:
      - about: The day-ahead amount, less its congestion and loss parts.
        source: PJM Manual 27, section 8.1
        per: [resource, month]
        where: settled
        labels: {charge: day_ahead_energy, line_item: 1200, unit: MWh}
        values:
          account: resource
          quantity: sum(scheduled_purchase * duration) / 1 MWh
          amount: day_ahead_amount - day_ahead_congestion - day_ahead_loss

      - about: The congestion part of the day-ahead amount.
        source: PJM Manual 27, section 8.1
        per: [resource, month]
        where: settled
        labels: {charge: day_ahead_congestion, line_item: 1210, unit: MWh}
        values:
          account: resource
          quantity: sum(scheduled_purchase * duration) / 1 MWh
          amount: day_ahead_congestion

      - about: The loss part of the day-ahead amount.
        source: PJM Manual 27, section 8.1
        per: [resource, month]
        where: settled
        labels: {charge: day_ahead_loss, line_item: 1220, unit: MWh}
        values:
          account: resource
          quantity: sum(scheduled_purchase * duration) / 1 MWh
          amount: day_ahead_loss

      - about: The balancing amount, less its congestion and loss parts.
        source: PJM Manual 27, section 8.1
        per: [resource, month]
        where: settled
        labels: {charge: balancing_energy, line_item: 1205, unit: MWh}
        values:
          account: resource
          quantity: sum(balancing_purchase * duration) / 1 MWh
          amount: balancing_amount - balancing_congestion_amount - balancing_loss

      - about: The congestion part of the balancing amount.
        source: PJM Manual 27, section 8.1
        per: [resource, month]
        where: settled
        labels: {charge: balancing_congestion_price, line_item: 1215, unit: MWh}
        values:
          account: resource
          quantity: sum(balancing_purchase * duration) / 1 MWh
          amount: balancing_congestion_amount

      - about: The loss part of the balancing amount.
        source: PJM Manual 27, section 8.1
        per: [resource, month]
        where: settled
        labels: {charge: balancing_loss, line_item: 1225, unit: MWh}
        values:
          account: resource
          quantity: sum(balancing_purchase * duration) / 1 MWh
          amount: balancing_loss

      - about: Load-serving energy at the aggregate node's full price.
        source: PJM Manual 27, section 8.3
        per: [resource, month]
        where: any(serves_load)
        labels: {charge: load_serving_energy, category: load_serving, unit: MWh}
        values:
          account: resource
          quantity: sum(load_serving_energy) / 1 MWh
          amount: load_serving_amount

      - about: A charge, day by day at the rate in force. Days with one rate add up to one line.
        source: PJM Manual 27, sections 8.2 and 8.3
        per: [resource, charge, category, day]
        where: billed
        values:
          account: resource
          charge: charge
          line_item: line_item
          category: category
          quantity: charge_quantity
          unit: quantity_unit
          rate: rate
          rate_unit: rate_unit
          amount: charge_amount

examples:
  - name: A day of 3 MWh dispatched, 2 MWh non-dispatched and 1 MWh load-serving in each hour
    at: 2020-07-01
    given: {dispatched_energy: 3 MWh, non_dispatched_energy: 2 MWh, load_serving_energy: 1 MWh, rate: 0.25}
    cases:
      - for: {charge: schedule_9_3, category: dispatched}
        expect: {billed: true, charge_quantity: 72, charge_amount: 18 USD}
      - for: {charge: schedule_1a, category: non_dispatched}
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
        expect: {charge_quantity: 75}

  - name: Charges on peak load
    at: 2020-07-01
    given: {nspl_mw: 8 MW, load_serving_nspl_mw: 2 MW, load_serving_opl_mw: 3 MW, rate: 100, rate_unit: USD/MW-day}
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
