# The statement's energy lines: each account's share of a resource's energy, by part of the price.

rules:
  scheduled_share:
    about: The account's share of the energy bought day-ahead.
    per: [holding, hour]
    unit: MWh
    source: two_settlements
    formula: scheduled_purchase * sum(share * duration over 5min)

  balancing_share:
    about: The account's share of the energy bought in real time beyond the schedule.
    per: [holding, 5min]
    unit: MWh
    source: two_settlements
    formula: share * balancing_purchase * duration

  load_serving_purchase:
    about: The account's share of the load-serving energy.
    per: [holding, 5min]
    unit: MWh
    source: manual_27, section 8.3
    formula: share * load_serving_charging * duration

  day_ahead_cost:
    about: The account's share of the day-ahead amount, at the full price.
    per: [holding, month]
    unit: USD
    source: two_settlements
    formula: sum(scheduled_share * da_lmp where scheduled_purchase <> 0)

  day_ahead_congestion:
    about: The congestion part of the account's day-ahead amount.
    per: [holding, month]
    unit: USD
    source: two_settlements
    formula: sum(scheduled_share * da_congestion where scheduled_purchase <> 0)

  day_ahead_loss:
    about: The loss part of the account's day-ahead amount.
    per: [holding, month]
    unit: USD
    source: two_settlements
    formula: sum(scheduled_share * da_loss where scheduled_purchase <> 0)

  balancing_cost:
    about: The account's share of the balancing amount, at the full price.
    per: [holding, month]
    unit: USD
    source: two_settlements
    formula: sum(balancing_share * rt_lmp)

  balancing_congestion_amount:
    about: The congestion part of the account's balancing amount.
    per: [holding, month]
    unit: USD
    source: two_settlements
    formula: sum(balancing_share * rt_congestion)

  balancing_loss:
    about: The loss part of the account's balancing amount.
    per: [holding, month]
    unit: USD
    source: two_settlements
    formula: sum(balancing_share * rt_loss)

  load_serving_cost:
    about: The account's share of the load-serving amount, at the full price.
    per: [holding, month]
    unit: USD
    source: manual_27, section 8.3
    formula: sum(load_serving_purchase * rt_lmp at load_price_node where serves_load)

  load_serving_congestion:
    about: The congestion part of the account's load-serving amount.
    per: [holding, month]
    unit: USD
    source: manual_27, section 8.3
    formula: sum(load_serving_purchase * rt_congestion at load_price_node where serves_load)

  load_serving_loss:
    about: The loss part of the account's load-serving amount.
    per: [holding, month]
    unit: USD
    source: manual_27, section 8.3
    formula: sum(load_serving_purchase * rt_loss at load_price_node where serves_load)

examples:
  - name: A quarter share of ten minutes in service, with 2 MWh scheduled, 4 MWh more in real time and 2 MWh for load
    period: 2020-07-01
    at: 2020-07-01 03:00
    data:
      resources: |
        resource,node,zone,is_lse,load_serving_share,from,until
        A,1,Z,true,0.25,2020-07-01 03:00,2020-07-01 03:10
    given: {share: 25%, mw: -48 MW, scheduled_mw: -12 MW, da_lmp: 20 USD/MWh, rt_lmp: 30 USD/MWh}
    expect: {day_ahead_cost: 10 USD, balancing_cost: 30 USD, load_serving_cost: 15 USD}
