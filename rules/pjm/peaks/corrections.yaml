# Why these rules changed for dates that were already past.

corrections:
  - reason: The several spellings of one zone are now that one zone, under its usual name.
    covers: [pjm/peaks]
