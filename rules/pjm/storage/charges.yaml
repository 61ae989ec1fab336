# Which charges each kind of energy pays.

entities:
  category:
    about: A kind of charging energy, or the energy that is discharged.
    members: [dispatched, non_dispatched, load_serving, discharge]

lists:
  treatment:
    about: How each charge treats direct charging energy.
    of: charge
    versions:
      # To move a charge from some date, add a version with `move: {charge: list}`.
      - from: 2019-12-03
        source: manual_27, section 8.2
        reading: A charge that the manual does not list is not paid by direct charging energy.
        groups:
          all_direct_charging:
            - schedule_9_3
            - schedule_9_mmu
            - schedule_9_settlement
          non_dispatched_only:
            - schedule_1a
            - schedule_9_ferc
            - schedule_9_opsi
            - schedule_9_caps
            - schedule_9_fincon
            - schedule_10_nerc
            - schedule_10_rfc
            - nits
            - nits_offset
            - nits_atsi_low_voltage
            - mtep_cost_recovery
            - transmission_enhancement
            - other_supporting_facilities
            - non_firm_point_to_point
            - rto_startup
            - black_start
            - unscheduled_transmission
            - reactive_supply
          exempt:
            - schedule_9_1
            - operating_reserve
            - reactive_services
            - synchronous_condensing
            - meter_error_500kv
            - meter_correction
            - inadvertent_interchange
            - balancing_congestion
            - transmission_loss_distribution
            - auction_revenue_rights
          not_applicable:
            - synchronized_reserve
            - regulation
            - locational_reliability
            - economic_demand_response
            - emergency_demand_response
          not_listed:
            - schedule_9_5
            - generation_deactivation
            - non_synchronized_reserve
            - transmission_loss
            - day_ahead_scheduling_reserve

rules:
  applies:
    about: Whether a kind of energy pays a charge.
    per: [charge, category]
    source: manual_27, sections 8.2 and 8.3
    table:
      when: [category, treatment]
      rows:
        - [load_serving, any, true]
        - [dispatched or non_dispatched, all_direct_charging, true]
        - [non_dispatched, non_dispatched_only, true]
        - [dispatched, non_dispatched_only, false]
        - [dispatched or non_dispatched, exempt or not_applicable or not_listed, false]
        - [discharge, all_direct_charging, true]
        - [discharge, non_dispatched_only or exempt or not_applicable or not_listed, false]

  reason:
    about: Why a kind of energy pays a charge, or does not.
    per: [charge, category]
    type: text
    source: manual_27, sections 8.2 and 8.3
    table:
      when: [category, treatment]
      rows:
        - [load_serving, any, load-serving energy pays what ordinary load pays]
        - [dispatched or non_dispatched, all_direct_charging, generation output also pays it]
        - [non_dispatched, non_dispatched_only, non-dispatched charging takes network service]
        - [dispatched, non_dispatched_only, dispatched charging pays no transmission charges]
        - [dispatched or non_dispatched, exempt, the tariff exempts direct charging energy]
        - [dispatched or non_dispatched, not_applicable, not applicable because direct charging is not end-use load]
        - [dispatched or non_dispatched, not_listed, not listed for direct charging energy]
        - [discharge, all_direct_charging, generation output pays it]
        - [discharge, non_dispatched_only or exempt or not_applicable or not_listed, not listed for generation output]

outputs:
  applicability:
    about: Which kind of energy pays which charge in the period, and between which dates that holds.
    keys: [charge, category, from]
    per: [charge, category, day]
    where: treatment is not blank
    columns:
      charge: charge
      category: category
      applies: applies
      reason: reason
      from: in_force_from(reason)
      until: {formula: in_force_until(reason), optional: true, about: The first day on which it no longer holds.}
      days: {formula: 1 day, decimals: 0, total: true, about: How many days of the period it holds for.}

examples:
  - name: Who pays
    at: 2020-01-01
    source: manual_27, sections 8.2 and 8.3
    cases:
      - for: {charge: schedule_9_3, category: dispatched}
        expect: {applies: true, reason: generation output also pays it}
      - for: {charge: nits, category: dispatched}
        expect: {applies: false, reason: dispatched charging pays no transmission charges}
      - for: {charge: nits, category: non_dispatched}
        expect: {applies: true, reason: non-dispatched charging takes network service}
      - for: {charge: schedule_9_1, category: non_dispatched}
        expect: {applies: false, reason: the tariff exempts direct charging energy}
      - for: {charge: regulation, category: non_dispatched}
        expect: {applies: false, reason: not applicable because direct charging is not end-use load}
      - for: {charge: schedule_9_5, category: dispatched}
        expect: {applies: false, reason: not listed for direct charging energy}
      - for: {charge: regulation, category: load_serving}
        expect: {applies: true, reason: load-serving energy pays what ordinary load pays}
      - for: {charge: schedule_9_mmu, category: discharge}
        expect: {applies: true, reason: generation output pays it}
      - for: {charge: schedule_1a, category: discharge}
        expect: {applies: false, reason: not listed for generation output}

  - name: The manual does not list the transmission loss charge
    at: 2020-01-01
    source: manual_27, section 8.2
    for: {charge: transmission_loss, category: non_dispatched}
    expect: {applies: false, reason: not listed for direct charging energy}
