rules:
  x:
    per: [meter, 5min]
    source: s
    formula: if mw > 0 then 1
