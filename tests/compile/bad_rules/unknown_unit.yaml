rules:
  x:
    per: [meter, 5min]
    source: s
    formula: mw > 5 Mw
