# What a unit loses by not running in an emergency.

entities:
  event:
    about: A maximum generation emergency.

inputs:
  emergencies:
    about: The maximum generation emergencies, with a row for each zone that one covers.
    per: [event, zone]
    lists: event
    if_absent: there were no emergencies
    columns:
      start: {as: emergency_start, about: When it began., type: time}

  performance:
    about: What each unit had to produce in an emergency, and did.
    per: [unit, event]
    if_absent: no unit fell short
    columns:
      required_mw: {about: Its full output., unit: MW}
      actual_mw: {about: What it produced., unit: MW}
      scheduled_outage: {about: It was on a scheduled outage., type: flag, default: false}
      outage_reported: {about: That outage was reported beforehand., type: flag, optional: true}

parameters:
  emergencies_counted:
    about: How many of a zone's emergencies in twelve months a unit must run in.
    versions:
      - from: 2006-01-01
        value: 10
        source: Existing Non-Retail BTMG Business Rules (PJM, 2019-05-14), operational requirements

  shortfall_penalty:
    about: The share of each shortfall that comes off the next year's netting.
    unit: "%"
    versions:
      - from: 2006-01-01
        value: 10%
        source: Existing Non-Retail BTMG Business Rules (PJM, 2019-05-14), operational requirements

rules:
  affects_year:
    about: The emergency fell in the zone in the twelve months, November through October, before this year.
    per: [event, zone, year]
    source: Existing Non-Retail BTMG Business Rules (PJM, 2019-05-14), operational requirements
    reading: The succeeding year is the one that starts after that October 31, as for the zone's peak.
    formula: >
      emergency_start is not blank
      and date_of(emergency_start) >= peak_year_start and date_of(emergency_start) <= peak_year_end

  counted:
    about: The emergency is one of the zone's first ten.
    per: [event, zone, year]
    source: Existing Non-Retail BTMG Business Rules (PJM, 2019-05-14), operational requirements
    reading: An emergency from which a unit is excused still uses up one of the ten.
    formula: affects_year and rank_ascending(emergency_start over event where affects_year) <= emergencies_counted

  in_summer:
    about: The emergency fell from June through September, when no outage may be scheduled.
    per: [event, zone]
    source: Existing Non-Retail BTMG Business Rules (PJM, 2019-05-14), operational requirements
    formula: month_of(emergency_start) >= 6 and month_of(emergency_start) <= 9

  excused:
    about: The unit was on a scheduled outage from October through May.
    per: [unit, event]
    source: Existing Non-Retail BTMG Business Rules (PJM, 2019-05-14), operational requirements
    formula: scheduled_outage and not in_summer

  shortfall:
    about: The MW that the unit failed to produce. Producing more in one emergency offsets nothing in another.
    per: [unit, event]
    unit: MW
    source: Existing Non-Retail BTMG Business Rules (PJM, 2019-05-14), performance evaluation
    formula: if excused then 0 else max(required_mw - actual_mw, 0)

  evaluated:
    about: The emergency counts this year, and the unit's performance in it is given.
    per: [unit, event, year]
    source: Existing Non-Retail BTMG Business Rules (PJM, 2019-05-14), performance evaluation
    reading: A unit with no row for an emergency loses nothing, and gets a warning.
    formula: counted and required_mw is not blank

  reduction:
    about: What comes off the unit's netting in each hour of this year.
    per: [unit, year]
    unit: MW
    source: Existing Non-Retail BTMG Business Rules (PJM, 2019-05-14), operational requirements
    formula: shortfall_penalty * sum(shortfall over event where evaluated)

checks:
  performance_is_given:
    about: A unit has no performance row for an emergency that counts, so it loses nothing for it.
    per: [unit, event, year]
    severity: warning
    source: Existing Non-Retail BTMG Business Rules (PJM, 2019-05-14), reporting requirements
    require: not (eligible and counted) or required_mw is not blank
    message: the emergency began at {emergency_start}
    help: output during an emergency must be reported; add the row to performance

  performance_is_possible:
    about: A unit's required or actual output is negative.
    rows_of: performance
    source: Existing Non-Retail BTMG Business Rules (PJM, 2019-05-14), performance evaluation
    require: min(required_mw, actual_mw) >= 0
    message: required_mw is {required_mw} and actual_mw is {actual_mw}
    help: output is positive when generating

  emergency_is_in_zone:
    about: A performance row is for an emergency that does not cover the unit's zone, so it is not used.
    rows_of: performance
    severity: warning
    source: Existing Non-Retail BTMG Business Rules (PJM, 2019-05-14), operational requirements
    require: emergency_start is not blank
    message: the unit is in {zone}
    help: if the emergency covered that zone, add a row for it to emergencies

  no_summer_outage:
    about: An outage was scheduled from June through September, so it excuses nothing.
    rows_of: performance
    severity: warning
    source: Existing Non-Retail BTMG Business Rules (PJM, 2019-05-14), operational requirements
    require: not (scheduled_outage and in_summer)
    message: the emergency began at {emergency_start}
    help: schedule outages from October through May

  outage_was_reported:
    about: A scheduled outage was not reported before it began.
    rows_of: performance
    severity: warning
    source: Existing Non-Retail BTMG Business Rules (PJM, 2019-05-14), reporting requirements
    require: not scheduled_outage or outage_reported
    message: outage_reported is false
    help: the network customer must report scheduled outages in advance

outputs:
  reductions:
    about: Each unit's shortfalls in the emergencies that count, and what they take off its netting.
    per: [unit, year]
    columns:
      unit: unit
      year: year
      emergencies: {formula: count(evaluated over event), decimals: 0}
      shortfall_mw: sum(shortfall over event where evaluated)
      reduction_mw: reduction

examples:
  - name: One emergency with a 50 MW shortfall
    at: 2019
    source: Existing Non-Retail BTMG Business Rules (PJM, 2019-05-14), performance evaluation
    given: {emergency_start: 2018-07-02 15:00, required_mw: 100 MW, actual_mw: 50 MW}
    cases:
      - name: costs 5 MW in the next year alone
        at: 2018
        expect: {reduction: [0 MW, 5 MW, 0 MW], performance_is_possible: passes, emergency_is_in_zone: passes}
      - name: on the first day of the twelve months
        given: {emergency_start: 2017-11-01 00:00, actual_mw: 0 MW}
        expect: {reduction: [10 MW, 0 MW], performance_is_possible: passes}
      - name: on their last day
        given: {emergency_start: 2018-10-31 23:30}
        expect: {reduction: [5 MW, 0 MW]}
      - name: an outage on May 31 excuses it
        given: {emergency_start: 2018-05-31 15:00, scheduled_outage: true, outage_reported: true}
        expect: {reduction: 0 MW, no_summer_outage: passes, outage_was_reported: passes}
      - name: one on June 1 does not
        given: {emergency_start: 2018-06-01 15:00, scheduled_outage: true, outage_reported: false}
        expect: {reduction: 5 MW, no_summer_outage: fails, outage_was_reported: fails}
      - name: nor one on September 30
        given: {emergency_start: 2018-09-30 15:00, scheduled_outage: true}
        expect: {reduction: 5 MW}
      - name: one on October 1 does
        given: {emergency_start: 2018-10-01 15:00, scheduled_outage: true}
        expect: {reduction: 0 MW}
      - name: without a performance row nothing is lost
        given: {required_mw: blank}
        expect: {reduction: 0 MW, performance_is_given: fails}

  - name: The eleventh emergency costs nothing, and overperformance offsets nothing
    period: 2019
    for: {zone: Z}
    data:
      emergencies: |
        event,zone,start
        A,Z,2018-08-11 15:00
        B,Z,2018-08-01 15:00
        C,Z,2018-08-02 15:00
        D,Z,2018-08-03 15:00
        E,Z,2018-08-04 15:00
        F,Z,2018-08-05 15:00
        G,Z,2018-08-06 15:00
        H,Z,2018-08-07 15:00
        I,Z,2018-08-08 15:00
        J,Z,2018-08-09 15:00
        K,Z,2018-08-10 15:00
        EARLIER_YEAR,Z,2017-10-31 15:00
        OTHER_ZONE,Y,2018-07-01 15:00
      performance: |
        unit,event,required_mw,actual_mw
        U,A,100,0
        U,B,100,90
        U,C,100,130
        U,K,100,80
        U,OTHER_ZONE,100,0
    outputs:
      reductions: |
        unit,year,emergencies,shortfall_mw,reduction_mw
        U,2019,3,30,3
