# The month's split into load and wholesale energy, and the money that moves.

rules:
  measured_load:
    about: The withdrawals that were neither sold back nor lost or kept in the store.
    per: [resource, month]
    unit: MWh
    source: stored_energy_draft, Summary
    formula: withdrawals - injections - losses_and_stock

  load_ratio:
    about: The share of each withdrawal that becomes load.
    per: [resource, month]
    source: stored_energy_draft, Use case
    reading: The ratio is held between 0 and 1, with a warning, and is 0 in a month with no withdrawals.
    formula: if withdrawals = 0 then 0 else min(max(measured_load / withdrawals, 0), 1)

  load:
    about: The month's load. It is the measured load unless the ratio had to be held.
    per: [resource, month]
    unit: MWh
    source: stored_energy_draft, Summary
    formula: load_ratio * withdrawals

  wholesale:
    about: The month's wholesale stored energy, which is the injections plus losses and stock change.
    per: [resource, month]
    unit: MWh
    source: stored_energy_draft, Summary
    formula: withdrawals - load

  interval_load:
    about: An interval's share of the month's load.
    per: [resource, 5min]
    if_cut: part
    unit: MWh
    source: stored_energy_draft, Use case
    reading: Shares are whole watt-hours, so that they add up to the month as it is shown. Money uses the exact ratio.
    formula: allocate(load by poi_in_mw to 1 Wh)

  interval_wholesale:
    about: An interval's share of the month's wholesale stored energy.
    per: [resource, 5min]
    if_cut: part
    unit: MWh
    source: stored_energy_draft, Use case
    formula: allocate(wholesale by poi_in_mw to 1 Wh)

  purchase_amount:
    about: An interval's withdrawal, as wholesale energy at the real-time price.
    per: [resource, 5min]
    unit: USD
    source: stored_energy_draft, Draft language
    formula: poi_in_mw * duration * rt_lmp

  daily_amount:
    about: The daily settlement, which treats every withdrawal as wholesale at the real-time price.
    per: [resource, day]
    unit: USD
    source: stored_energy_draft, Use case
    formula: sum(purchase_amount)

  reversal_amount:
    about: The credit for the share of each withdrawal that becomes load, at that interval's price.
    per: [resource, month]
    unit: USD
    source: stored_energy_draft, Use case
    formula: -load_ratio * sum(daily_amount)

  load_price:
    about: The price of energy that becomes load.
    per: [resource, 5min]
    unit: USD/MWh
    source: manual_27, section 8.3
    reading: The draft names no price for the load, so it is that of the aggregate node, as for load-serving charging.
    formula: rt_lmp at (aggregate_node otherwise node)

  load_amount:
    about: What the load serving entity pays for that load.
    per: [resource, month]
    unit: USD
    source: manual_27, section 8.3
    formula: load_ratio * sum(poi_in_mw * duration * load_price)

checks:
  load_within_withdrawals:
    about: A month's measured load is below zero or above its withdrawals, so the load ratio is held between 0 and 1.
    per: [resource, month]
    severity: warning
    source: stored_energy_draft, Derivation
    require: measured_load >= 0 and measured_load <= withdrawals
    message: measured load is {measured_load} of {withdrawals} withdrawn
    help: check the meters; the method assumes no generation on the site and small changes in stock

outputs:
  monthly:
    about: Each month's split of withdrawals.
    per: [resource, month]
    columns:
      resource: resource
      month: month
      withdrawals_mwh: withdrawals
      injections_mwh: injections
      losses_and_stock_mwh: losses_and_stock
      load_mwh: load
      wholesale_mwh: wholesale
      load_ratio: load_ratio
      reversal_amount: {formula: reversal_amount, about: "Negative: a credit."}
      load_amount: load_amount

  true_up:
    about: Each interval's withdrawal after the true-up. Each column adds up exactly to the month's.
    per: [resource, 5min]
    columns:
      resource: resource
      interval_start: interval_start
      load_mwh: interval_load
      wholesale_mwh: interval_wholesale

  daily:
    about: The daily settlement, before the true-up.
    per: [resource, day]
    columns:
      resource: resource
      date: day
      withdrawals_mwh: sum(poi_in_mw * duration)
      amount: daily_amount

examples:
  - name: 100 MWh in, 50 sold back, 40 served to load and 10 lost
    at: 2020-07-01 00:00
    source: stored_energy_draft, Derivation
    for: {node: [BUS, AGGREGATE]}
    given:
      poi_in_mw: [900 MW, 300 MW, 0 MW, ...]
      esr_in_mw: [900 MW, 300 MW, 0 MW, ...]
      esr_out_mw: [0 MW, 0 MW, 600 MW, 480 MW, 0 MW, ...]
      poi_out_mw: [0 MW, 0 MW, 600 MW, 0 MW, ...]
      aggregate_node: AGGREGATE
      rt_lmp: {BUS: 20 USD/MWh, AGGREGATE: 25 USD/MWh}
    expect:
      withdrawals: 100 MWh
      injections: 50 MWh
      losses_and_stock: 10 MWh
      load: 40 MWh
      wholesale: 60 MWh
      interval_load: [30 MWh, 10 MWh, 0 MWh]
      interval_wholesale: [45 MWh, 15 MWh, 0 MWh]
      daily_amount: 2000 USD
      reversal_amount: -800 USD
      load_amount: 1000 USD

  - name: 90 MWh that all go back to the grid are wholesale
    at: 2020-07-01 00:00
    source: stored_energy_draft, Derivation
    given: {withdrawals: 100 MWh, injections: 90 MWh, losses_and_stock: 10 MWh}
    expect: {load: 0 MWh, wholesale: 100 MWh, load_within_withdrawals: passes}

  - name: The ratio is held between 0 and 1
    at: 2020-07
    given: {withdrawals: [100 MWh, 100 MWh, 100 MWh, 0 MWh], measured_load: [-1 MWh, 100 MWh, 101 MWh, 5 MWh]}
    expect: {load_ratio: [0, 1, 1, 0], load_within_withdrawals: [fails, passes, fails, fails]}

  - name: Shares that do not divide evenly still add up
    at: 2020-07-01 00:00
    given: {poi_in_mw: [12 MW, 12 MW, 12 MW, 0 MW, ...], load: 1 MWh}
    expect: {interval_load: [0.333334 MWh, 0.333333 MWh, 0.333333 MWh, 0 MWh]}

  - name: Without an aggregate node, load is priced at the resource's own
    at: 2020-07-01 00:00
    given: {poi_in_mw: [120 MW, 0 MW, ...], load_ratio: 0.5, rt_lmp: 20 USD/MWh}
    expect: {load_amount: 100 USD}

  # Of 100 MWh in, 90 come out: 50 to the grid and 40 to load. Those 40 are credited at 20 USD/MWh and billed at 25.
  - name: The month's row shows the split and both amounts
    period: 2020-07
    source: stored_energy_draft, Derivation
    given:
      poi_in_mw: [1200 MW, 0 MW, ...]
      esr_in_mw: [1200 MW, 0 MW, ...]
      esr_out_mw: [0 MW, 600 MW, 480 MW, 0 MW, ...]
      poi_out_mw: [0 MW, 600 MW, 0 MW, ...]
      rt_lmp: {BUS: 20 USD/MWh, AGGREGATE: 25 USD/MWh}
    data:
      resources: |
        resource,node,aggregate_node
        A,BUS,AGGREGATE
    outputs:
      monthly: |
        resource,withdrawals_mwh,injections_mwh,losses_and_stock_mwh,load_mwh,wholesale_mwh,load_ratio,reversal_amount,load_amount
        A,100,50,10,40,60,0.4,-800,1000
