# The statement's further lines: each account's share of a resource's credits. A credit is a negative amount.

rules:
  part_of_day:
    about: The account's share of a day's credit.
    per: [holding, day]
    source: The owners table
    reading: If the owner changes during a day, each has its part of the resource's time in service.
    formula: sum(share over 5min) / intervals_in_service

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

      - about: Capacity.
        source: capacity_market; credit_line_items
        per: [holding, month]
        where: any(committed_mw > 0)
        labels: {charge: capacity_credit, line_item: 2600, unit: MW-day}
        values:
          account: account
          resource: resource
          quantity: sum(part_of_day * committed_mw) / 1 MW
          amount: -sum(part_of_day * capacity_credit)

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
