# Energy at the locational marginal price. An amount is positive when the resource pays.

rules:
  scheduled_purchase:
    about: The power bought day-ahead. It is negative for a sale.
    per: [resource, hour]
    unit: MW
    source: PJM Manual 27, section 8.1
    formula: if in_service then -scheduled_mw else 0

  balancing_purchase:
    about: The power bought in real time beyond the schedule, apart from load-serving charging.
    per: [resource, 5min]
    unit: MW
    source: PJM Manual 27, sections 8.1 and 8.3
    reading: The hour's schedule is held flat over its intervals.
    formula: if in_service then -mw - load_serving_charging - scheduled_purchase else 0

  load_price_node:
    about: Where load-serving energy is priced.
    per: [resource]
    source: PJM Manual 27, section 8.3
    formula: aggregate_node otherwise node

  day_ahead_amount:
    about: The schedule at the day-ahead price. Only scheduled hours need a price.
    per: [resource, month]
    unit: USD
    source: PJM Manual 27, section 8.1
    formula: sum(scheduled_purchase * duration * da_lmp where scheduled_purchase <> 0)

  day_ahead_congestion:
    about: The congestion part of the day-ahead amount.
    per: [resource, month]
    unit: USD
    source: PJM Manual 27, section 8.1
    formula: sum(scheduled_purchase * duration * da_congestion where scheduled_purchase <> 0)

  day_ahead_loss:
    about: The loss part of the day-ahead amount.
    per: [resource, month]
    unit: USD
    source: PJM Manual 27, section 8.1
    formula: sum(scheduled_purchase * duration * da_loss where scheduled_purchase <> 0)

  balancing_amount:
    about: The difference from the schedule at the real-time price.
    per: [resource, month]
    unit: USD
    source: PJM Manual 27, section 8.1
    formula: sum(balancing_purchase * duration * rt_lmp where in_service)

  balancing_congestion_amount:
    about: The congestion part of the balancing amount.
    per: [resource, month]
    unit: USD
    source: PJM Manual 27, section 8.1
    formula: sum(balancing_purchase * duration * rt_congestion where in_service)

  balancing_loss:
    about: The loss part of the balancing amount.
    per: [resource, month]
    unit: USD
    source: PJM Manual 27, section 8.1
    formula: sum(balancing_purchase * duration * rt_loss where in_service)

  load_serving_amount:
    about: Load-serving energy at the real-time price of the aggregate node.
    per: [resource, month]
    unit: USD
    source: PJM Manual 27, section 8.3
    formula: sum(load_serving_charging * duration * rt_lmp at load_price_node where serves_load)

  serves_load:
    about: The resource is in service and has a load-serving share.
    per: [resource, day]
    source: PJM Manual 27, section 8.3
    formula: in_service and load_serving_share > 0

  settled:
    about: The resource is in service on some day of the month.
    per: [resource, month]
    source: The resources table
    formula: any(in_service)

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

  - name: Load-serving energy leaves the balancing quantity and pays the aggregate node's price
    at: 2020-07-01 00:00
    for: {node: [BUS, AGGREGATE]}
    given:
      mw: [-48 MW, 0 MW, ...]
      load_serving_share: 25%
      aggregate_node: AGGREGATE
      rt_lmp: {BUS: 30 USD/MWh, AGGREGATE: 50 USD/MWh}
    expect: {balancing_amount: 90 USD, load_serving_amount: 50 USD}

  - name: Nothing is bought outside the service dates
    at: 2020-07-01 00:00
    given: {end_day: 2020-07-01, scheduled_mw: -10 MW}
    expect: {scheduled_purchase: 0 MW, balancing_purchase: 0 MW, settled: false}

  - name: Without an aggregate node, load-serving energy is priced at the resource's own
    at: 2020-07-01 00:00
    for: {node: BUS}
    expect: {load_price_node: BUS}
