rules:
  x:
    per: [meter, 5min]
    source: s
    formula: mw
examples:
  - {name: e, at: 2020-01-01, given: {mv: 1 MW, mw: 1 MW}, expect: {x: 1 MW}}
  - {name: f, at: 2020-01-01, given: {mw: 1}, expect: {x: 1 MW}}
