rules:
  x:
    per: [meter, 5min]
    source: s
    formula: =IF(mw > 0, 1, 0)
