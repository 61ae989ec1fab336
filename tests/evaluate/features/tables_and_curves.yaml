entities:
  point: {members: [1, 2, 3]}
inputs:
  readings:
    per: [hour]
    columns: {mw: {unit: MW}, mode: {choices: [idle, running]}}
  extras: {per: [hour], optional: true, columns: {extra: {unit: MW}}}
parameters:
  x: {per: [point], source: Test, values: {1: 0 MW, 2: 10 MW, 3: 20 MW}}
  y: {per: [point], source: Test, values: {1: 5 USD, 2: 6 USD, 3: 10 USD}}
rules:
  stepped: {per: [hour], source: Test, formula: "lookup(mw, x, y over point)"}
  sloped: {per: [hour], source: Test, formula: "interpolate(mw, x, y over point)"}
  band:
    per: [hour]
    type: text
    source: Test
    table:
      when: [mode, mw]
      rows:
        - [idle, any, none]
        - [running, < 10 MW, low]
        - [running, ">= 10 MW", high]
examples:
  - name: Curves
    at: 2024-01-01 00:00
    given: {mw: [-1 MW, 0 MW, 10 MW, 15 MW, 30 MW]}
    expect:
      stepped: [blank, 5 USD, 6 USD, 6 USD, 10 USD]
      sloped: [5 USD, 5 USD, 6 USD, 8 USD, 10 USD]
  - name: A decision table
    at: 2024-01-01 00:00
    given: {mode: [idle, running, ...], mw: [50 MW, 9.999 MW, 10 MW]}
    expect: {band: [none, low, high], given(extras): false, given(readings): true}
  - name: Rounding a negative tie
    at: 2024-01-01 00:00
    given: {mw: -2.5 MW}
    expect:
      round(mw to 1 MW): -3 MW
      round_even(mw to 1 MW): -2 MW
      round_down(mw to 1 MW): -3 MW
      round_up(mw to 1 MW): -2 MW
