rules:
  a: {source: s, formula: b + 1}
  b: {source: s, formula: c + 1}
  c: {source: s, formula: a + 1}
