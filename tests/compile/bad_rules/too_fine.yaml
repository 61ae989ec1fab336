rules:
  x:
    per: [meter, hour]
    source: s
    formula: mw
