rules:
  x:
    per: [meter, 5min]
    source: s
    unit: MWh
    formula: mw
