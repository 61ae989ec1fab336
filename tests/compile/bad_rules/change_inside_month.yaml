parameters:
  limit:
    source: s
    versions:
      - {from: 2020-01-01, value: 1}
      - {from: 2021-02-15, value: 2}
rules:
  x:
    per: [month]
    source: s
    formula: limit
