entities:
  point: {members: [1, 2, 3, 4]}
  schedule_hour: {members: ["01", "02", "03"]}
  fuel: {members: [gas, oil]}
inputs:
  readings:
    per: [hour]
    columns: {a: {unit: MW}, b: {unit: MW}, n: {type: number}, burns: {type: text}}
parameters:
  # The curve jumps at 20 MW: it arrives at 6 and leaves from 10.
  x: {per: [point], source: Test, values: {1: 40 MW, 2: 20 MW, 3: 20 MW, 4: 10 MW}}
  y: {per: [point], source: Test, values: {1: 20 USD/MWh, 2: 6 USD/MWh, 3: 10 USD/MWh, 4: 2 USD/MWh}}
  offer_mw: {per: [point], source: Test, values: {1: 50 MW, 2: 80 MW, 3: 100 MW, 4: 110 MW}}
  offer_price: {per: [point], source: Test, values: {1: 20 USD/MWh, 2: 30 USD/MWh, 3: 45 USD/MWh, 4: 90 USD/MWh}}
  price: {per: [schedule_hour], source: Test, values: {"01": 11, "02": 12, "03": 13}}
  heat: {per: [fuel], source: Test, values: {gas: 7, oil: 9}}
  sqrt: {source: Test, value: 9}
rules:
  stepped_area: {per: [hour], source: Test, formula: "stepped_area(a, b, x, y over point)"}
  sloped: {per: [hour], source: Test, formula: "sloped_area(a, b, x, y over point)"}
  scheduled: {per: [hour], source: Test, formula: "price at schedule_hour(hour_of(interval_start) + 1)"}
  some_mw: {per: [point], source: Test, formula: "if offer_mw = 80 MW then blank else offer_mw"}
  cost_with_gap:
    per: [hour]
    source: Test
    formula: >
      stepped_area(0, min(b, max(some_mw over point where some_mw is not blank)),
      if some_mw is blank then blank else (previous(some_mw over point where some_mw is not blank) otherwise 0),
      offer_price over point)
  offer_cost:
    per: [hour]
    source: Test
    formula: >
      stepped_area(0, min(b, max(offer_mw over point)), previous(offer_mw over point) otherwise 0, offer_price over point)
examples:
  - name: Roots
    at: 2024-01-01 00:00
    given: {n: [0, 2, 6.25, 6.2499999, 0.25], a: 3 MW, b: 4000 kW}
    expect:
      sqrt(n to 0.0001): [0, 1.4142, 2.5, 2.5, 0.5]
      sqrt(n to 1): [0, 1, 3, 2, 1]
      sqrt(a * a + b * b to 1 kW): 5 MW
      sqrt(sqrt to 0.01): 3
      sqrt(2 to 0.00000000000000000001): 1.41421356237309504880
  - name: Areas
    at: 2024-01-01 00:00
    given: {a: [10 MW, 15 MW, 30 MW, 0 MW, 5 MW, 22 MW], b: [40 MW, 30 MW, 15 MW, 50 MW, 5 MW, 24 MW]}
    expect:
      # 10 * 2 + 20 * 10, and 5 * 2 + 10 * 10
      stepped_area: [220 USD/h, 110 USD/h, -110 USD/h, blank, 0 USD/h, 20 USD/h]
      # 10 * 4 + 20 * 15; 5 * 5 + 10 * 12.5; 10 * 2 + 340 + 10 * 20; 2 * 11.5
      sloped: [340 USD/h, 150 USD/h, -150 USD/h, 560 USD/h, 0 USD/h, 23 USD/h]
  - name: An area needs only the points that shape it
    at: 2024-01-01 00:00
    given: {a: 10 MW, b: [20 MW, 21 MW]}
    expect:
      sloped_area(a, b, x, if y > 6 USD/MWh then blank else y over point): [40 USD/h, blank]
      stepped_area(a, b, if x = 20 MW then blank else x, y over point): [20 USD/h, 22 USD/h]
      sloped_area(a, b, if x > 0 then blank else x, y over point): blank
  - name: An offer whose prices hold up to each point
    at: 2024-01-01 00:00
    given: {b: [0 MW, 50 MW, 90 MW, 200 MW]}
    # 50 * 20 + 30 * 30 + 10 * 45, and 1000 + 900 + 900 + 900
    expect: {offer_cost: [0 USD/h, 1000 USD/h, 2350 USD/h, 3700 USD/h]}
  - name: An offer that leaves a point blank
    at: 2024-01-01 00:00
    given: {b: 90 MW}
    # 50 * 20 + 40 * 45
    expect: {cost_with_gap: 2800 USD/h}
  - name: Neighbours
    at: 2024-01-01 00:00
    for: {point: 3}
    expect:
      previous(offer_mw over point): 80 MW
      previous(offer_mw, 2 over point): 50 MW
      next(offer_mw over point): 110 MW
      next(offer_mw, 2 over point): blank
      next(offer_mw over point by x): 50 MW
      previous(offer_mw over point by x): 80 MW
      previous(offer_mw over point where x <> 20 MW): 50 MW
      next(x > 10 MW over point): false
  - name: A member from a number or a text
    at: 2024-01-01 00:00
    given: {burns: [oil, gas, coal]}
    expect:
      scheduled: [11, 12, 13]
      schedule_hour(1.5) is missing: true
      fuel(burns) is missing: [false, false, true]
      if burns = "coal" then 0 else heat at fuel(burns): [9, 7, 0]
