entities:
  resource:
    about: An energy storage resource.

inputs:
  resources:
    about: The storage resources to settle.
    per: [resource]
    lists: resource
    columns:
      node: {about: Where the resource is priced.}
      zone: {about: The transmission zone that it is in.}
      nspl_mw:
        about: The network service peak load of its non-dispatched charging, as set for this year.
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
      from: {as: first_day, about: Its first day in service., type: date, optional: true}
      until: {as: end_day, about: Its first day out of service., type: date, optional: true}

  intervals:
    about: Revenue meter data and dispatch state. MW is positive when injecting.
    per: [resource, 5min]
    columns:
      mw: {about: Revenue data for settlements., unit: MW}
      desired_mw: {about: The output that PJM asked for., unit: MW}
      eco_min_mw: {about: The economic minimum., unit: MW}
      eco_max_mw: {about: The economic maximum., unit: MW}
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
    about: The resource is settled on this day. Outside its dates it needs no data.
    per: [resource, day]
    source: The resources table
    formula: (first_day is blank or day >= first_day) and (end_day is blank or day < end_day)

checks:
  only_lse_serves_load:
    about: A resource has a load-serving share, but its owner is not a load serving entity.
    rows_of: resources
    source: PJM Manual 27, section 8.1
    require: load_serving_share = 0 or is_lse
    message: load_serving_share is {load_serving_share} and is_lse is false
    help: set is_lse to true, or remove the share

  share_is_a_fraction:
    about: A load-serving share is not between 0 and 1.
    rows_of: resources
    source: PJM Manual 27, section 8.1
    require: load_serving_share >= 0 and load_serving_share <= 1
    message: load_serving_share is {load_serving_share}
    help: write a quarter as 0.25 or 25%

  peak_loads_not_negative:
    about: A peak load is negative.
    rows_of: resources
    source: PJM Manual 27, section 8.4
    require: min(nspl_mw otherwise 0, load_serving_nspl_mw otherwise 0, load_serving_opl_mw otherwise 0) >= 0
    message: nspl_mw is {nspl_mw}, load_serving_nspl_mw {load_serving_nspl_mw} and load_serving_opl_mw {load_serving_opl_mw}
    help: a peak load is positive when consuming

  load_serving_peaks_are_given:
    about: A resource serves load but lacks a peak load for it, so some charges on that energy are not priced.
    rows_of: resources
    severity: note
    source: PJM Manual 27, section 8.3
    require: load_serving_share = 0 or load_serving_nspl_mw + load_serving_opl_mw is not blank
    message: load_serving_nspl_mw is {load_serving_nspl_mw} and load_serving_opl_mw is {load_serving_opl_mw}
    help: give both columns in the resources table

  service_dates_in_order:
    about: A resource's service ends before it starts.
    rows_of: resources
    source: The resources table
    require: first_day < end_day
    message: from is {first_day} and until is {end_day}
    help: until is the first day out of service

  limits_in_order:
    about: An economic minimum is above the economic maximum.
    rows_of: intervals
    source: PJM Manual 27, section 8.1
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

  idle_out_of_service:
    about: A resource has metered output outside its service dates, which is not settled.
    rows_of: intervals
    severity: warning
    source: The resources table
    require: in_service or mw = 0
    message: mw is {mw}
    help: check from and until in the resources table

examples:
  - name: Charging past the economic minimum is suspicious
    at: 2020-03-09
    given: {mw: [-5 MW, -5.001 MW, 0 MW], eco_min_mw: [-5 MW, -5 MW, 1 MW]}
    expect: {charge_within_limit: [passes, fails, passes]}

  - name: Service runs from `from` up to, but not including, `until`
    at: 2020-03-09
    given: {first_day: 2020-03-10, end_day: 2020-03-12, mw: -1 MW}
    expect: {in_service: [false, true, true, false], service_dates_in_order: passes, idle_out_of_service: fails}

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
      - given: {first_day: 2020-03-10, end_day: 2020-03-10, mw: 0 MW}
        expect: {service_dates_in_order: fails, idle_out_of_service: passes}
      - given: {eco_min_mw: -5 MW, eco_max_mw: -5 MW}
        expect: {limits_in_order: passes}
      - given: {eco_min_mw: -5 MW, eco_max_mw: -5.001 MW}
        expect: {limits_in_order: fails}

  - name: Each peak load is checked alone
    at: 2020-03-09
    given: {load_serving_opl_mw: -0.1 MW, load_serving_share: 10%}
    expect: {peak_loads_not_negative: fails, load_serving_peaks_are_given: fails}
