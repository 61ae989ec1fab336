rules:
  x:
    per: [meter, 5min]
    source: s
    table:
      when: [mw]
      rows:
        - [<= 5 MW, 2]
        - [">= 5 MW", 3]
