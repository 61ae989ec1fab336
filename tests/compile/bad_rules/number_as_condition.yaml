rules:
  x:
    per: [meter, 5min]
    source: s
    formula: if mw then 1 else 0
