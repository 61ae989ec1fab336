parameters:
  limit:
    source: s
    versions:
      - {from: 2020-01-01, until: 2021-03-01, value: 1}
      - {from: 2021-02-01, value: 2}
