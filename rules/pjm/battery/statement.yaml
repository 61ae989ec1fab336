# The statement's further lines: each account's share of a resource's credits. A credit is a negative amount.

rules:
  part_of_day:
    about: The account's share of a day's credit.
    per: [holding, day]
    source: The owners table
    reading: If the owner changes during a day, each has its part of the resource's time in service.
    formula: sum(share over 5min) / intervals_in_service

  capacity_credit_rate:
    about: A day's capacity credit as a rate, so that the accounts which each have part of the day can share it.
    per: [resource, day]
    unit: USD/day
    source: capacity_market
    formula: capacity_credit / 1 day

outputs:
  statement:
    rows:
      - about: Regulation. The quantity is all that was assigned, whatever its score.
        source: manual_28; credit_line_items
        per: [holding, month]
        where: given(regulation_assignments) and any(regulation_mw > 0)
        labels: {charge: regulation_credit, line_item: 2340, unit: MWh}
        values:
          account: account
          resource: resource
          quantity: sum(share * regulation_mw * duration) / 1 MWh
          amount: -sum(share * regulation_credit)

      - about: Day-ahead synchronized reserve.
        source: billing_guide; credit_line_items
        per: [holding, month]
        where: any(da_reserve_mw > 0)
        labels: {charge: day_ahead_reserve_credit, line_item: 2366, unit: MWh}
        values:
          account: account
          resource: resource
          quantity: sum(share * da_reserve_mw * duration over 5min) / 1 MWh
          amount: -sum(share * day_ahead_reserve_credit)

      - about: Balancing synchronized reserve.
        source: billing_guide; credit_line_items
        per: [holding, month]
        where: any(da_reserve_mw > 0 or rt_reserve_mw > 0)
        labels: {charge: balancing_reserve_credit, line_item: 2360, unit: MWh}
        values:
          account: account
          resource: resource
          quantity: sum(share * balancing_reserve_mw * duration) / 1 MWh
          amount: -sum(share * balancing_reserve_credit)

      - about: Synchronized reserve shortfall.
        source: billing_guide; credit_line_items
        per: [holding, month]
        where: given(reserve_shortfalls) and any(undelivered_reserve_mw > 0)
        labels: {charge: reserve_shortfall, line_item: 2360, unit: MWh}
        values:
          account: account
          resource: resource
          quantity: sum(share * undelivered_reserve_mw * duration) / 1 MWh
          amount: sum(share * reserve_shortfall)

      - about: Each day in service earns its committed MW times the price.
        source: capacity_market; credit_line_items
        per: [holding, month]
        where: any(committed_mw > 0)
        labels: {charge: capacity_credit, line_item: 2600, unit: MW-day}
        values:
          account: account
          resource: resource
          quantity: sum(part_of_day * committed_mw) / 1 MW
          amount: -sum(part_of_day * capacity_credit_rate * 1 day)

charts:
  revenue_by_product:
    title: Revenue by product
    about: What all resources earn each day, before transmission and other charges. Energy is sales less purchases.
    kind: stacked
    per: [resource, day]
    x: day
    series:
      Energy: >
        -sum(scheduled_purchase * time_in_service * da_lmp where scheduled_purchase <> 0)
        - sum(balancing_purchase * duration * rt_lmp)
      Regulation: sum(regulation_credit)
      Reserve: sum(day_ahead_reserve_credit + balancing_reserve_credit - reserve_shortfall)
      Capacity: capacity_credit

examples:
  - name: A quarter share held until 06:00 has a sixteenth of the day
    at: 2025-07-01
    period: 2025-07-01
    for: {holding: "A, X"}
    data:
      resources: |
        resource,node,zone
        A,1,Z
      owners: |
        resource,account,share,from,until
        A,X,0.25,2025-07-01,2025-07-01 06:00
        A,Y,0.75,2025-07-01,2025-07-01 06:00
        A,Y,1,2025-07-01 06:00,
    expect: {part_of_day: 0.0625}

  - name: A battery that is sold at 18:00 earns the seller three quarters of the day's 2,400 USD
    period: 2025-07-15
    given: {mw: 0 MW, rt_lmp: 30 USD/MWh, applies: false, regulation_mw: 0 MW, shortfall_mw: 0 MW}
    data:
      resources: |
        resource,node,zone,account,from
        X,1,Z,SELLER,
        X,1,Z,BUYER,2025-07-15 18:00
      capacity_commitments: |
        resource,from,until,ucap_mw,price
        X,2025-06-01,2026-06-01,10,240
    outputs:
      statement: |
        account,charge,quantity,amount
        BUYER,balancing_congestion_price,0,0
        BUYER,balancing_energy,0,0
        BUYER,balancing_loss,0,0
        BUYER,capacity_credit,2.5,-600
        BUYER,day_ahead_congestion,0,0
        BUYER,day_ahead_energy,0,0
        BUYER,day_ahead_loss,0,0
        SELLER,balancing_congestion_price,0,0
        SELLER,balancing_energy,0,0
        SELLER,balancing_loss,0,0
        SELLER,capacity_credit,7.5,-1800
        SELLER,day_ahead_congestion,0,0
        SELLER,day_ahead_energy,0,0
        SELLER,day_ahead_loss,0,0
      resource_statement: |
        charge,quantity,amount
        balancing_congestion_price,0,0
        balancing_energy,0,0
        balancing_loss,0,0
        capacity_credit,10,-2400
        day_ahead_congestion,0,0
        day_ahead_energy,0,0
        day_ahead_loss,0,0

  # A sixth of an hour. Regulation is 2 MWh at 30; reserve is 1 MWh day-ahead at 4, and 1 MWh more at 12, less 0.5 MWh.
  - name: Ten minutes of regulation and reserve
    period: 2025-07-15
    given:
      mw: 0 MW
      rt_lmp: 30 USD/MWh
      applies: false
      regulation_mw: 12 MW
      score: 1
      mileage_ratio: 0
      capability_price: 30 USD/MWh
      performance_price: 2 USD/MWh
      da_reserve_mw: 6 MW
      da_reserve_price: 4 USD/MWh
      rt_reserve_mw: 12 MW
      rt_reserve_price: 12 USD/MWh
      shortfall_mw: 3 MW
      committed_mw: 0 MW
    data:
      resources: |
        resource,node,zone,from,until
        X,1,Z,2025-07-15 03:00,2025-07-15 03:10
    outputs:
      statement: &every_service |
        charge,quantity,amount
        balancing_congestion_price,0,0
        balancing_energy,0,0
        balancing_loss,0,0
        balancing_reserve_credit,1,-12
        day_ahead_congestion,0,0
        day_ahead_energy,0,0
        day_ahead_loss,0,0
        day_ahead_reserve_credit,1,-4
        regulation_credit,2,-60
        reserve_shortfall,0.5,6
      resource_statement: *every_service
