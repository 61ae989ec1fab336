rules:
  x:
    per: [meter, 5min]
    source: s
    table:
      when: [mode, mw]
      rows:
        - [charge, any, 1]
        - [discharge, < 5 MW, 2]
        - [discharge, "> 5 MW", 3]
