# Why these rules changed for dates that were already past.

corrections:
  - reason: >
      Resources are dated and may have accounts and owners, and zones have several spellings. A ramp rate, an adder, a
      state of charge and a real-time flag can be given. An hour in which a resource joins or leaves commits only its
      own part.
    covers: [pjm/offers]

  - reason: Curves were compared by their price at the maximum, and without the adder.
    covers: [mitigated]

  - reason: A limit beyond the curve's end was not reached, and the adder was not applied.
    covers: [commitment]

  - reason: A self-schedule of 0 MW counted as a commitment.
    covers: [committed]

  - reason: The ramp rate, the real-time flag and limits beyond the curve's end were not applied.
    covers: [dispatch]

  - reason: A self-schedule had to reach the commitment in every hour, which no battery can.
    covers: [meets_must_offer]

  - reason: These columns were not read before.
    covers: [resource_is_possible]

  - reason: The rating may now change by date.
    covers: [limits_within_rating]

  - reason: Every MW given up took the price of the dispatched point.
    covers: [lost_margin]

  - reason: It started afresh at midnight, whatever was stored.
    covers: [inventory_cost]

  - reason: The efficiency may now change by date.
    covers: [replacement_cost]

  - reason: The flag could not be set in real time alone.
    covers: [price_taker]

  - reason: The adder was not applied. It now covers only the curve in use in real time.
    covers: [cleared_discharge, cleared_charge, curve_mw]

  - reason: One limit may now be changed alone, and is held against the offer's other.
    covers: [changed_limits_in_order]

  - reason: The flag was not read in real time before.
    covers: [fixed_output_is_given]

  - reason: An opening charge could not be given before, so data without one passes.
    covers: [store_is_described, opening_charge_is_possible]

  - reason: An update counted before the rebid period had closed.
    covers: [update_status]
