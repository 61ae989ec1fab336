# Why these rules changed for dates that were already past.

corrections:
  - reason: >
      The statement is by account, bills discharge, and splits load-serving energy into the balancing line items. A
      resource may have several rows, which may start at any interval. Dispatch data is needed only while charging. A
      peak hour without meter data no longer stops the run. A zone's spellings are one zone, and a rate may end.
    covers: [pjm/storage]

  - reason: The transmission loss charge was missing from the catalogue.
    covers: [treatment]

  - reason: Discharge is generation output, which section 8.2 says pays three of the charges.
    covers: [applies, reason]

  - reason: A resource's rows now say when it is in service, to the interval.
    covers: [charging, scheduled_purchase, balancing_purchase, serves_load, day_ahead_amount, balancing_amount,
      settled, in_service, next_nspl]

  - reason: Dispatch data is needed only while charging.
    covers: [dispatched_energy, non_dispatched_energy]

  - reason: These columns were needed in every row, and now only while charging.
    covers: [dispatch_is_given]

  - reason: Charges are billed to each account that holds the resource.
    covers: [billed]

  - reason: It is now each account's share, and discharge is counted.
    covers: [daily_energy]

  - reason: It is now each account's share, of the peak load in force on the day.
    covers: [peak_load]

  - reason: It is now each account's share.
    covers: [day_ahead_congestion, day_ahead_loss, balancing_congestion_amount, balancing_loss]
