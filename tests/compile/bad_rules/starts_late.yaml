parameters:
  limit:
    source: s
    versions:
      - {from: 2021-01-01, value: 1}
outputs:
  out: {per: [meter, 5min], columns: {x: limit}}
