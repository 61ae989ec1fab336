rules:
  x: {formula: 1}
