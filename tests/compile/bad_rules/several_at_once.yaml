rules:
  x:
    per: [meter, 5min]
    source: s
    formula: >
      abs(mww) +
      mw * limt
  y: {per: [metre], source: s, formula: 1}
  z: {sorce: s, formula: 1}
