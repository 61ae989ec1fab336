# Offer updates, real-time dispatch, and deviations from the commitment.

inputs:
  offer_updates:
    about: When each hour's update was submitted. Its curve is in offer_points, under the schedule update.
    per: [resource, hour]
    if_absent: no offer was updated
    columns:
      submitted: {about: When PJM received it., type: time}

  real_time_limits:
    about: Limits changed for an interval, to signal the state of charge. Without a row, the offer's limits hold.
    per: [resource, 5min]
    if_absent: the day-ahead limits hold in real time
    columns:
      eco_min_mw: {as: changed_min_mw, about: The economic minimum., unit: MW}
      eco_max_mw: {as: changed_max_mw, about: The economic maximum., unit: MW}

  meters:
    about: What each resource produced. Without this table, it is taken to follow its dispatch.
    per: [resource, 5min]
    optional: true
    columns:
      mw: {as: metered_mw, about: Positive when injecting., unit: MW}

parameters:
  update_notice:
    about: How long before its hour an offer update must arrive.
    versions:
      - from: 2019-12-03
        value: 65 min
        source: PJM Energy Storage Participation Model (2019-03-15), intraday offers

rules:
  update_status:
    about: Whether an hour's update stands, or else the first reason why not.
    per: [resource, hour]
    type: text
    source: PJM Energy Storage Participation Model (2019-03-15), intraday offers
    reading: Exactly 65 minutes is enough notice. An update that does not stand is not used.
    table:
      when: [intraday_offers, interval_start - submitted >= update_notice, committed]
      rows:
        - [false, any, any, the resource has not opted in to intraday offers]
        - [true, false, any, it came with too little notice]
        - [true, true, true, the resource has a day-ahead commitment in that hour]
        - [true, true, false, accepted]

  offered_schedule:
    about: The curve that the resource offers in real time.
    per: [resource, hour]
    source: PJM Energy Storage Participation Model (2019-03-15), intraday offers
    formula: >
      if submitted is not blank and update_status = "accepted" and has_curve at schedule "update"
      then schedule "update" else schedule "price"

  real_time_schedule:
    about: The curve that the resource is dispatched on.
    per: [resource, hour]
    source: PJM Energy Storage Participation Model (2019-03-15), mitigation
    reading: The hour's result of the three pivotal supplier test holds in both markets.
    formula: if mitigated at offered_schedule then schedule "cost" else offered_schedule

  low_limit:
    about: The economic minimum in real time.
    per: [resource, 5min]
    unit: MW
    source: PJM Energy Storage Participation Model (2019-03-15), real-time commitment
    formula: changed_min_mw otherwise eco_min_mw

  high_limit:
    about: The economic maximum in real time.
    per: [resource, 5min]
    unit: MW
    source: PJM Energy Storage Participation Model (2019-03-15), real-time commitment
    formula: changed_max_mw otherwise eco_max_mw

  price_taker:
    about: The resource sets its own output in this interval.
    per: [resource, 5min]
    source: PJM Energy Storage Participation Model (2019-03-15), real-time commitment
    formula: fixed_gen or low_limit = high_limit

  dispatch:
    about: The interval's real-time MW, cleared alone with no view of later intervals.
    per: [resource, 5min]
    unit: MW
    source: PJM Energy Storage Participation Model (2019-03-15), real-time commitment
    reading: Ramp limits are not applied, which is exact only in continuous mode.
    formula: >
      if low_limit = high_limit then low_limit
      else if fixed_gen then self_schedule
      else min(max(curve_mw at market "real_time" at real_time_schedule, low_limit), high_limit)

  real_time_output:
    about: What the resource produced.
    per: [resource, 5min]
    unit: MW
    source: PJM Energy Storage Participation Model (2019-03-15), real-time commitment
    formula: if given(meters) then metered_mw else dispatch

  deviation:
    about: The hour's real-time output less its commitment.
    per: [resource, hour]
    unit: MWh
    source: PJM Energy Storage Participation Model (2019-03-15), real-time commitment
    reading: The source gives no deviation charge, so only the energy is reported.
    formula: sum((real_time_output - commitment) * duration)

  absolute_deviation:
    about: The same, without letting one interval make up for another.
    per: [resource, hour]
    unit: MWh
    source: PJM Energy Storage Participation Model (2019-03-15), real-time commitment
    formula: sum(abs(real_time_output - commitment) * duration)

checks:
  update_is_allowed:
    about: An offer update is not allowed, so it is not used.
    rows_of: offer_updates
    severity: warning
    source: PJM Energy Storage Participation Model (2019-03-15), intraday offers
    require: submitted is blank or update_status = "accepted"
    message: "{update_status}"
    help: an update needs intraday offers, enough notice, and no day-ahead commitment in its hour

  changed_limits_in_order:
    about: A real-time minimum is above the maximum.
    rows_of: real_time_limits
    source: PJM Energy Storage Participation Model (2019-03-15), real-time commitment
    require: changed_min_mw <= changed_max_mw
    message: eco_min_mw is {changed_min_mw} and eco_max_mw is {changed_max_mw}
    help: correct the limits; a charging limit is negative

outputs:
  dispatch:
    about: What each offer clears in real time, and on which curve.
    needs: [rt_lmp]
    per: [resource, 5min]
    where: offered
    columns:
      resource: resource
      interval_start: interval_start
      mw: dispatch
      schedule: if price_taker then "self" else real_time_schedule

  deviations:
    about: How far real-time output is from the commitment.
    needs: [rt_lmp]
    per: [resource, hour]
    where: offered
    columns:
      resource: resource
      interval_start: interval_start
      committed_mwh: commitment * duration
      real_time_mwh: sum(real_time_output * duration)
      deviation_mwh: deviation
      absolute_deviation_mwh: absolute_deviation

examples:
  - name: An update for 14:00
    at: 2020-07-01 14:00
    source: PJM Energy Storage Participation Model (2019-03-15), intraday offers
    given:
      intraday_offers: true
      submitted: 2020-07-01 12:55
      committed: false
      eco_min_mw: 0 MW
      eco_max_mw: 20 MW
      rt_lmp: 8 USD/MWh
    data:
      offer_points: |
        resource,schedule,price,mw
        R,price,10,20
        R,update,7,12
        R,cost,6,15
    cases:
      - name: with exactly 65 minutes of notice
        expect: {update_is_allowed: passes, dispatch: 12 MW}
      - name: with a second less
        given: {submitted: 2020-07-01 12:55:01}
        expect: {update_status: it came with too little notice, update_is_allowed: fails, dispatch: 0 MW}
      - given: {intraday_offers: false}
        expect: {update_status: the resource has not opted in to intraday offers}
      - given: {committed: true}
        expect: {update_status: the resource has a day-ahead commitment in that hour}
      - name: an update can still be mitigated
        given: {failed_pivotal_test: true}
        expect: {real_time_schedule: cost, dispatch: 15 MW}
      - name: changed limits hold the dispatch
        given: {changed_min_mw: [0 MW, 3 MW, 4 MW], changed_max_mw: [5 MW, 3 MW, 3 MW]}
        expect: {dispatch: [5 MW, 3 MW], price_taker: [false, true], changed_limits_in_order: [passes, passes, fails]}
      - name: the fixed generation flag ignores the curve
        given: {fixed_gen: true, self_schedule_mw: 2 MW}
        expect: {dispatch: 2 MW}

  - name: Output that misses a 10 MW commitment
    at: 2020-07-01 14:00
    given: {commitment: 10 MW, dispatch: [22 MW, -14 MW, 10 MW, ...]}
    cases:
      - expect: {deviation: -1 MWh, absolute_deviation: 3 MWh}
      - name: a meter comes before the dispatch
        given: {metered_mw: 4 MW}
        expect: {deviation: -6 MWh}
