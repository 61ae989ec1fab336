# Why these rules changed for dates that were already past.

corrections:
  - reason: >
      The statement paid for all of the store's output in an injecting interval, also what was used on the site.
    covers: [pjm/stored_energy]
