rules:
  x:
    per: [meter, 5min]
    source: s
    formula: abs(mw) <= mw * duration
