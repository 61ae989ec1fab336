rules:
  x:
    per: [5min]
    source: s
    formula: mw
