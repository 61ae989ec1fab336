parameters:
  limit:
    source: s
    versions:
      - {from: 2020-01-01, value: 10%}
      - {from: 2021-01-01, value: 10 MW}
