# Why these rules changed for dates that were already past.

corrections:
  - reason: >
      A unit is judged in the zone that it was in at an emergency, and keeps its row in reductions once it has
      retired. The part that is a capacity resource has no shortfall. There is a warning if the cap is passed and no
      unit is flagged.
    covers: [pjm/btmg]

  - reason: The owners table was not read before.
    covers: [shares_add_up, share_not_negative, next_spring_is_assigned_once]

  - reason: Accounts were not read before.
    covers: [day_is_assigned_once]

  - reason: The source's Transmission Loss Charge was taken for the credit that distributes it.
    covers: [nets]

  - reason: The reduction for a shortfall was also taken off hourly netting.
    covers: [hourly_netting]

  - reason: An area that was listed for six hours of a month or fewer was not billed for them.
    covers: [metered_month]

  - reason: An area that is new in a year also has an obligation from January through May.
    covers: [billed_peak, gross_peak]

  - reason: Transmission losses net as a charge, and a rate may end.
    covers: [energy_charges_have_data]

  - reason: A period with a whole year and some further months billed those months twice.
    covers: [follows_delivery_year]

  - reason: An area that joins during a year is billed to the end of the delivery year.
    covers: [day_next_year]

  - reason: Output below zero nets nothing.
    covers: [operating_output]

  - reason: An emergency in the zone RTO covered no zone.
    covers: [affects_year, counted, in_summer]

  - reason: A unit is judged in the zone that it was in at the emergency.
    covers: [excused, rating_in_emergency, is_reported, evaluated, had_to_run, unit_was_listed, emergency_is_in_zone,
      no_summer_outage, peak_reduction]

  - reason: The part of a unit that is a capacity resource counted in its shortfall.
    covers: [shortfall]

  - reason: A unit may now change during a year.
    covers: [reduction, is_small, must_be_metered, small_capacity, may_share_meter, has_duty, unit_is_metered]

  - reason: Required output may be left out, and a unit need not run before it is listed.
    covers: [performance_is_given]

  - reason: Actual output below zero is station service, and no error.
    covers: [performance_is_possible]

  - reason: Output below zero is station service, and no error.
    covers: [output_is_possible]

  - reason: Each unit counts as it stood at the peak hour.
    covers: [area_netting]

  - reason: An area needs no load outside its rows.
    covers: [gross_load]

  - reason: An area may now join after the peak hours.
    covers: [peak_load_is_known]

  - reason: Nothing was said when the cap was passed and no unit was flagged.
    covers: [units_beyond_cap_are_flagged]
