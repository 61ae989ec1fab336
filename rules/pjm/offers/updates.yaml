# Intraday updates, which replace the price-based curve in real time.

inputs:
  offer_updates:
    about: When each hour's update was submitted. Its curve is in offer_points, under the schedule update.
    per: [resource, hour]
    if_absent: no offer was updated
    columns:
      submitted: {about: When PJM received it., type: time}

parameters:
  update_notice:
    about: How long before its hour an offer update must arrive.
    versions:
      - from: 2019-12-03
        value: 65 min
        source: participation_model, Intraday offers

  rebid_closes:
    about: The time of day at which the rebid period closes, on the day before. 14.25 h is 14:15.
    versions:
      - from: 2019-12-03
        value: 14.25 h
        status: unconfirmed
        source: participation_model, Intraday offers, which names the rebid period without its time

rules:
  after_rebid:
    about: The update came once the rebid period had closed.
    per: [resource, hour]
    source: participation_model, Intraday offers
    reading: An update at the very time of closing counts.
    formula: >
      date_of(submitted) >= day
      or (date_of(submitted) = day - 1 day and hour_of(submitted) * 1 h + minute_of(submitted) * 1 min >= rebid_closes)

  update_status:
    about: Whether an hour's update stands, or else the first reason why not.
    per: [resource, hour]
    type: text
    source: participation_model, Intraday offers
    reading: Exactly 65 minutes is enough notice. An update that does not stand is not used.
    version_at: start
    table:
      when: [intraday_offers, after_rebid, interval_start - submitted >= update_notice, committed]
      rows:
        - [false, any, any, any, the resource has not opted in to intraday offers]
        - [true, false, any, any, it came before the rebid period closed]
        - [true, true, false, any, it came with too little notice]
        - [true, true, true, true, the resource has a day-ahead commitment in that hour]
        - [true, true, true, false, accepted]

  offered_schedule:
    about: The curve that the resource offers in real time.
    per: [resource, hour]
    source: participation_model, Intraday offers
    formula: >
      if submitted is not blank and update_status = "accepted" and has_curve at schedule "update"
      then schedule "update" else schedule "price"

checks:
  update_is_allowed:
    about: An offer update is not allowed, so it is not used.
    rows_of: offer_updates
    severity: warning
    source: participation_model, Intraday offers
    require: submitted is blank or update_status = "accepted"
    message: "{update_status}"
    help: an update needs intraday offers, a time after the rebid period, enough notice, and no commitment in its hour

  update_has_curve:
    about: An update was accepted and has no curve, so the price-based one holds.
    rows_of: offer_updates
    severity: warning
    source: participation_model, Intraday offers
    require: submitted is blank or update_status <> "accepted" or has_curve at schedule "update"
    message: offer_points has no update curve for this hour
    help: add its points to offer_points, under the schedule update

examples:
  - name: An update for 14:00
    at: 2020-07-01 14:00
    source: participation_model, Intraday offers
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
        R,update,9,20
        R,cost,6,15
        R,cost,9,20
    cases:
      - name: with exactly 65 minutes of notice
        expect: {update_is_allowed: passes, dispatch: 12 MW}
      - name: with a second less
        given: {submitted: 2020-07-01 12:55:01}
        expect: {update_status: it came with too little notice, update_is_allowed: fails, dispatch: 0 MW}
      - name: as the rebid period closes
        given: {submitted: 2020-06-30 14:15}
        expect: {update_status: accepted, update_has_curve: passes}
      - name: a second before that
        given: {submitted: 2020-06-30 14:14:59}
        expect: {update_status: it came before the rebid period closed, dispatch: 0 MW}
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

  - name: An accepted update needs a curve
    at: 2020-07-01 14:00
    given: {submitted: 2020-07-01 12:00, intraday_offers: true, committed: [false, true]}
    data:
      offer_points: |
        resource,schedule,price,mw
        R,price,10,20
    expect: {update_has_curve: [fails, passes], offered_schedule: price}
