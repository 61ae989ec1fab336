rules:
  x:
    per: [meter, 5min]
    source: s
    formula: mode = "chrage"
