# Why these rules changed for dates that were already past.

corrections:
  - reason: >
      The transmission loss charge was missing. It had been taken for the credit that distributes those charges.
    covers: [basis]

  - reason: Owners could not be given before, so data without them passes.
    covers: [shares_add_up, share_not_negative]
