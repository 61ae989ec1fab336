# Energy at the locational marginal price. An amount is positive when the resource pays.
# Section 8.1 says only that charging is billed at that price. It does not speak of the two settlements.

documents:
  two_settlements:
    title: PJM's day-ahead and balancing settlements
    about: >
      PJM's general practice: a schedule is settled at the day-ahead price, and the difference from it at the
      real-time price. No document at hand sets it out for storage.
    status: unconfirmed

rules:
  scheduled_purchase:
    about: The power bought day-ahead. It is negative for a sale.
    per: [resource, hour]
    unit: MW
    source: two_settlements
    formula: -scheduled_mw

  time_in_service:
    about: How much of the hour the resource is in service.
    per: [resource, hour]
    unit: h
    source: The resources table
    formula: sum(duration over 5min where has_row(resources))

  balancing_purchase:
    about: The power bought in real time beyond the schedule, apart from load-serving charging.
    per: [resource, 5min]
    unit: MW
    source: two_settlements; manual_27, section 8.3
    reading: The hour's schedule is held flat over its intervals.
    formula: -mw - load_serving_charging - scheduled_purchase

  serves_load:
    about: The resource has a load-serving share.
    per: [resource, 5min]
    source: manual_27, section 8.3
    formula: load_serving_share > 0

  load_price_node:
    about: Where load-serving energy is priced.
    per: [resource]
    source: manual_27, section 8.3
    formula: aggregate_node otherwise node

  day_ahead_amount:
    about: The schedule at the day-ahead price. Only scheduled hours need a price.
    per: [resource, month]
    unit: USD
    source: manual_27, section 8.1; two_settlements
    reading: In an hour in which a resource enters or leaves service, its schedule counts only while it is in service.
    formula: sum(scheduled_purchase * time_in_service * da_lmp where scheduled_purchase <> 0)

  balancing_amount:
    about: The difference from the schedule at the real-time price.
    per: [resource, month]
    unit: USD
    source: manual_27, section 8.1; two_settlements
    formula: sum(balancing_purchase * duration * rt_lmp)

  load_serving_amount:
    about: Load-serving energy at the real-time price of the aggregate node.
    per: [resource, month]
    unit: USD
    source: manual_27, section 8.3
    formula: sum(load_serving_charging * duration * rt_lmp at load_price_node where serves_load)

  settled:
    about: The resource is in service at some time in the month.
    per: [resource, month]
    source: The resources table
    formula: any(in_service)

checks:
  schedule_is_in_service:
    about: A resource has a schedule for an hour in which it enters or leaves service.
    per: [resource, hour]
    severity: warning
    source: The da_schedule table
    require: scheduled_mw = 0 or time_in_service = duration
    message: "{scheduled_mw} is settled for only {time_in_service}"
    help: if the whole hour's schedule is binding, put the resource in service for the whole hour

outputs:
  energy:
    about: Each month's energy at the full locational marginal price.
    per: [resource, month]
    where: settled
    columns:
      resource: resource
      month: month
      day_ahead_amount: day_ahead_amount
      balancing_amount: balancing_amount
      load_serving_amount: load_serving_amount

examples:
  - name: One hour scheduled at 10 MW of charging and metered at 12 MW
    at: 2020-07-01 00:00
    given:
      scheduled_mw: [-10 MW, 0 MW, ...]
      mw: [-12 MW, -12 MW, -12 MW, -12 MW, -12 MW, -12 MW, -12 MW, -12 MW, -12 MW, -12 MW, -12 MW, -12 MW, 0 MW, ...]
      da_lmp: [20 USD/MWh]
      da_congestion: [3 USD/MWh]
      da_loss: [0.5 USD/MWh]
      rt_lmp: 30 USD/MWh
      rt_congestion: -4 USD/MWh
      rt_loss: 1 USD/MWh
    expect:
      day_ahead_amount: 200 USD
      day_ahead_congestion: 30 USD
      day_ahead_loss: 5 USD
      balancing_amount: 60 USD
      balancing_congestion_amount: -8 USD
      balancing_loss: 2 USD
      load_serving_amount: 0 USD
      serves_load: false
      settled: true
      schedule_is_in_service: [passes, passes]

  - name: Load-serving energy leaves the balancing quantity and pays the aggregate node's price
    at: 2020-07-01 00:00
    for: {node: [BUS, AGGREGATE]}
    given:
      mw: [-48 MW, 0 MW, ...]
      load_serving_share: 25%
      aggregate_node: AGGREGATE
      rt_lmp: {BUS: 30 USD/MWh, AGGREGATE: 50 USD/MWh}
      rt_congestion: {BUS: 0 USD/MWh, AGGREGATE: 7 USD/MWh}
      rt_loss: {BUS: 0 USD/MWh, AGGREGATE: 2 USD/MWh}
    expect: {balancing_amount: 90 USD, load_serving_amount: 50 USD, load_serving_congestion: 7 USD, load_serving_loss: 2 USD}

  - name: Half an hour in service settles half of the hour's schedule
    period: 2020-07-01
    at: 2020-07-01 03:00
    data:
      resources: |
        resource,node,zone,from,until
        A,1,Z,2020-07-01 03:30,2020-07-01 04:00
    given: {mw: -12 MW, scheduled_mw: -10 MW, da_lmp: 20 USD/MWh, rt_lmp: 30 USD/MWh}
    expect: {day_ahead_amount: 100 USD, balancing_amount: 30 USD, schedule_is_in_service: fails}

  - name: Without an aggregate node, load-serving energy is priced at the resource's own
    at: 2020-07-01 00:00
    for: {node: BUS}
    expect: {load_price_node: BUS}

  - name: Against a schedule to buy 10 MW, a quarter of each withdrawal serves load and the rest is balanced
    at: 2020-07-01 00:00
    given: {scheduled_mw: -10 MW, mw: [-16 MW, -8 MW, 5 MW], load_serving_share: 25%}
    expect: {scheduled_purchase: 10 MW, balancing_purchase: [2 MW, -4 MW, -15 MW]}
