rules:
  x: {source: s, formula: 1}
  x: {source: s, formula: 2}
