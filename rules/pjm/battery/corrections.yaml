# Why these rules changed for dates that were already past.

corrections:
  - reason: A change of account during a day stopped the run. Real-time reserve may be hourly, if its layout says so.
    covers: [pjm/battery]
