entities:
  resource:
    about: An energy storage resource.

inputs:
  resources:
    about: >
      The storage resources to settle. One may have several rows, as when its peak load changes. Each holds from its
      `from` until its `until` or the next row, and outside them the resource needs no data.
    per: [resource]
    lists: resource
    dated: from
    until: until
    columns:
      node: {about: Where the resource is priced.}
      zone: {about: The transmission zone that it is in.}
      account: {as: own_account, about: Who is billed for it. Without one it is its own account., type: account, if_empty: resource}
      nspl_mw:
        about: The network service peak load of its non-dispatched charging, as set for these dates.
        unit: MW
        optional: true
        if_absent: charges on peak load are not priced
      is_lse: {about: Whether its owner is a load serving entity., type: flag, default: false}
      load_serving_share:
        about: The share of each withdrawal that is stored for end users, from 0 to 1.
        type: number
        default: 0
      aggregate_node:
        about: Where its load-serving energy is priced.
        type: node
        optional: true
        if_absent: load-serving energy is priced at the resource's own node
      load_serving_nspl_mw: {about: The network service peak load of its load-serving energy., unit: MW, optional: true}
      load_serving_opl_mw: {about: The obligation peak load of its load-serving energy., unit: MW, optional: true}
      from: {as: first_day, about: The date or time at which the row starts., type: time, optional: true}
      until: {as: end_day, about: The first date or time without the row., type: time, optional: true}

  intervals:
    about: Revenue meter data and dispatch state. MW is positive when injecting.
    per: [resource, 5min]
    columns:
      mw: {about: Revenue data for settlements., unit: MW}
      desired_mw: {about: The output that PJM asked for. Needed only while charging., unit: MW, optional: true}
      eco_min_mw: {about: The economic minimum. Needed only while charging., unit: MW, optional: true}
      eco_max_mw: {about: The economic maximum. Needed only while charging., unit: MW, optional: true}
      fixed_gen: {about: The fixed generation flag., type: flag, default: false}
      regulation: {about: Assigned to regulation., type: flag, default: false}
      sync_reserve: {about: Assigned to tier II synchronized reserve., type: flag, default: false}
      reactive: {about: Assigned to reactive service., type: flag, default: false}
      manual_dispatch: {about: Dispatched by hand for reliability., type: flag, default: false}

  da_schedule:
    about: The day-ahead schedule. An hour without a row has none.
    per: [resource, hour]
    if_absent: no resource has a day-ahead schedule
    columns:
      mw: {as: scheduled_mw, about: Positive when injecting., unit: MW, default: 0 MW, empty: error}

rules:
  in_service:
    about: The resource is in service for some or all of this hour.
    per: [resource, hour]
    source: The resources table
    formula: has_row(resources)

checks:
  only_lse_serves_load:
    about: A resource has a load-serving share, but its owner is not a load serving entity.
    rows_of: resources
    source: manual_27, section 8.1
    require: load_serving_share = 0 or is_lse
    message: load_serving_share is {load_serving_share} and is_lse is false
    help: set is_lse to true, or remove the share

  share_is_a_fraction:
    about: A load-serving share is not between 0 and 1.
    rows_of: resources
    source: manual_27, section 8.1
    require: load_serving_share >= 0 and load_serving_share <= 1
    message: load_serving_share is {load_serving_share}
    help: write a quarter as 0.25 or 25%

  peak_loads_not_negative:
    about: A peak load is negative.
    rows_of: resources
    source: manual_27, section 8.4
    require: min(nspl_mw otherwise 0, load_serving_nspl_mw otherwise 0, load_serving_opl_mw otherwise 0) >= 0
    message: nspl_mw is {nspl_mw}, load_serving_nspl_mw {load_serving_nspl_mw} and load_serving_opl_mw {load_serving_opl_mw}
    help: a peak load is positive when consuming

  load_serving_peaks_are_given:
    about: A resource serves load but lacks a peak load for it, so some charges on that energy are not priced.
    rows_of: resources
    severity: note
    source: manual_27, section 8.3
    require: load_serving_share = 0 or load_serving_nspl_mw + load_serving_opl_mw is not blank
    message: load_serving_nspl_mw is {load_serving_nspl_mw} and load_serving_opl_mw is {load_serving_opl_mw}
    help: give both columns in the resources table

  dispatch_is_given:
    about: A resource charges in an interval that lacks its desired output or an economic limit.
    rows_of: intervals
    source: manual_27, section 8.1
    require: mw >= 0 or (desired_mw is not blank and eco_min_mw is not blank and eco_max_mw is not blank)
    message: mw is {mw}, desired_mw {desired_mw}, eco_min_mw {eco_min_mw} and eco_max_mw {eco_max_mw}
    help: give all three wherever mw is below zero, since they decide whether the charging is dispatched

  limits_in_order:
    about: An economic minimum is above the economic maximum.
    rows_of: intervals
    source: manual_27, section 8.1
    require: eco_min_mw <= eco_max_mw
    message: eco_min_mw is {eco_min_mw} and eco_max_mw is {eco_max_mw}
    help: correct the limits; a charging limit is negative

  charge_within_limit:
    about: A resource charges faster than its limit allows.
    rows_of: intervals
    severity: warning
    source: The intervals table
    require: mw >= min(eco_min_mw, 0)
    message: mw is {mw} and eco_min_mw is {eco_min_mw}
    help: it is settled as it is; check the meter data and its unit

examples:
  - name: Charging past the economic minimum is suspicious
    at: 2020-03-09
    given: {mw: [-5 MW, -5.001 MW, 0 MW], eco_min_mw: [-5 MW, -5 MW, 1 MW]}
    expect: {charge_within_limit: [passes, fails, passes]}

  - name: Dispatch data is needed only while charging
    at: 2020-03-09
    given: {mw: -0.001 MW, desired_mw: -1 MW, eco_min_mw: -5 MW, eco_max_mw: 5 MW}
    expect: {dispatch_is_given: fails}
    cases:
      - expect: {dispatch_is_given: passes}
      - given: {desired_mw: blank}
      - given: {eco_min_mw: blank}
      - given: {eco_max_mw: blank}
      - given: {mw: 0 MW, desired_mw: blank, eco_min_mw: blank, eco_max_mw: blank}
        expect: {dispatch_is_given: passes, dispatched_energy: 0 MWh, non_dispatched_energy: 0 MWh}

  - name: Impossible data
    at: 2020-03-09
    cases:
      - given: {load_serving_share: 0.01, is_lse: false}
        expect: {only_lse_serves_load: fails}
      - given: {load_serving_share: 0, nspl_mw: 0 MW}
        expect: {only_lse_serves_load: passes, share_is_a_fraction: passes, peak_loads_not_negative: passes}
      - given: {load_serving_share: 1, is_lse: true}
        expect: {only_lse_serves_load: passes, share_is_a_fraction: passes}
      - given: {load_serving_share: 1.01, nspl_mw: -0.1 MW}
        expect: {share_is_a_fraction: fails, peak_loads_not_negative: fails}
      - given: {eco_min_mw: -5 MW, eco_max_mw: -5 MW}
        expect: {limits_in_order: passes}
      - given: {eco_min_mw: -5 MW, eco_max_mw: -5.001 MW}
        expect: {limits_in_order: fails}

  - name: Each peak load is checked alone
    at: 2020-03-09
    given: {load_serving_opl_mw: -0.1 MW, load_serving_share: 10%}
    expect: {peak_loads_not_negative: fails, load_serving_peaks_are_given: fails}

  - name: A quarter of an hour in service counts for that hour alone
    period: 2020-07-01
    at: 2020-07-01 02:00
    data:
      resources: |
        resource,node,zone,from,until
        A,1,Z,2020-07-01 03:35,2020-07-01 03:50
    expect: {in_service: [false, true, false]}
