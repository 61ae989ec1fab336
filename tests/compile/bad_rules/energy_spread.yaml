rules:
  hourly: {per: [meter, hour], source: s, formula: sum(mw * duration)}
  fine: {per: [meter, 5min], source: s, formula: hourly}
