entities:
  tank: {about: A tank.}
inputs:
  tanks: {per: [tank], lists: tank, columns: {size: {unit: MWh, stock: true}}}
  flows: {per: [tank, hour], columns: {inflow: {unit: MW}, price: {unit: USD/MWh}}}
  soundings: {per: [tank, day], sparse: true, columns: {sounding: {unit: MWh, optional: true}}}
rules:
  level:
    per: [tank, hour]
    unit: MWh
    stock: true
    opening: sounding
    source: Test
    formula: min(max(previous(level) + inflow * duration, 0 MWh), size)
  change: {per: [tank, hour], source: Test, formula: level - previous(level)}
  closing: {per: [tank, day], source: Test, formula: last(level)}
  cost:
    per: [tank, hour]
    unit: USD
    stock: true
    opening: sounding * 10 USD/MWh
    source: Test
    formula: >
      if change >= 0 MWh then previous(cost) + change * price
      else round(previous(cost) * level / previous(level) to 0.01 USD)
  months_run: {per: [month], type: number, opening: 0, source: Test, formula: previous(months_run) + 1}
  last_bought_at: {per: [tank, hour], source: Test, formula: last(price where inflow > 0 MW)}
examples:
  - name: A tank fills, stays full, and empties
    at: 2024-01-01 00:00
    given:
      size: 10 MWh
      sounding: {2024-01-01: 3 MWh, otherwise: blank}
      inflow: [4 MW, 4 MW, 1 MW, -7 MW, -1 MW, -5 MW, 0 MW, ...]
      price: [20 USD/MWh, 30 USD/MWh, 40 USD/MWh, 50 USD/MWh, ...]
    expect:
      level: [7 MWh, 10 MWh, 10 MWh, 3 MWh, 2 MWh, 0 MWh, 0 MWh]
      change: [4 MWh, 3 MWh, 0 MWh, -7 MWh, -1 MWh, -2 MWh]
      cost: [110 USD, 200 USD, 200 USD, 60 USD, 40 USD, 0 USD]
      last_bought_at: [20 USD/MWh, 30 USD/MWh, 40 USD/MWh, 40 USD/MWh, 40 USD/MWh]
  - name: It runs from the latest opening, and a later one replaces what it had
    at: 2024-03-09
    given:
      size: 1000 MWh
      sounding: {2024-03-07: 0 MWh, 2024-03-11: 500 MWh, otherwise: blank}
      inflow: 1 MW
    # The 10th has 23 hours.
    expect: {closing: [72 MWh, 95 MWh, 524 MWh]}
  - name: Before its first opening it is missing
    at: 2024-01-01 23:00
    given: {size: 10 MWh, sounding: {2024-01-02: 3 MWh, otherwise: blank}, inflow: 1 MW}
    expect: {level: [missing, 4 MWh]}
  - name: Tanks that open on different days, asked for a later day first
    at: 2024-01-03
    for: {tank: B}
    given: {inflow: 1 MW, size: 1000 MWh}
    data:
      soundings: |
        tank,date,sounding
        A,2024-01-02,0
        B,2024-01-01,0
        B,2024-01-03,500
    expect: {closing: [524 MWh, 548 MWh], previous(closing): 48 MWh}
  - name: An opening without a grain applies on the rulebook's first day
    at: 2021-01-01
    expect: {months_run: [13, 14]}
