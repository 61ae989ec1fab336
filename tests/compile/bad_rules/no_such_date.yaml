parameters:
  limit:
    source: s
    versions:
      - {from: 2020-02-30, value: 1}
