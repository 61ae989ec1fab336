# Why these rules changed for dates that were already past.

corrections:
  - reason: >
      Accounts, dated registers, dispatches and the net benefits price were ignored, and a baseline had to be given.
      The statement did not show reductions and injections apart.
    covers: [pjm/der]

  - reason: The owners table was ignored.
    covers: [shares_add_up, share_not_negative]

  - reason: Baselines had to be given, so history was never needed.
    covers: [history_is_enough]

  - reason: The reader refused an absent cbl_mwh, which is now optional.
    covers: [baseline_can_be_known]

  - reason: It warned only in the period in which the time ran out.
    covers: [review_is_not_overdue]

  - reason: A reduction was paid also below the net benefits price.
    covers: [hourly_real_time]

  - reason: The net benefits test was missing.
    covers: [net_benefits_price_is_given, split_is_given_where_needed]

  - reason: A reduction counted in every hour, so a baseline's noise was paid all month.
    covers: [site_reduction]

  - reason: The dates of sites and aggregations were ignored.
    covers: [aggregation_is_registered]
