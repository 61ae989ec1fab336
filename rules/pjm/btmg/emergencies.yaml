# What a unit loses by not running in an emergency.

entities:
  event:
    about: A maximum generation emergency.

inputs:
  emergencies:
    about: The maximum generation emergencies, with a row for each zone that one covers. The zone RTO covers them all.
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
      required_mw: {about: Its full output. Left empty it is the rating., unit: MW, optional: true}
      actual_mw: {about: What it produced., unit: MW}
      scheduled_outage: {about: It was on a scheduled outage., type: flag, default: false}
      outage_reported: {about: That outage was reported beforehand., type: flag, optional: true}

parameters:
  emergencies_counted:
    about: How many of a zone's emergencies in twelve months a unit must run in.
    versions:
      - from: 2006-01-01
        value: 10
        source: btmg_rules, Operation

  shortfall_penalty:
    about: The share of each shortfall that comes off the next year's netting.
    unit: "%"
    versions:
      - from: 2006-01-01
        value: 10%
        source: btmg_rules, Operation

  first_summer_month:
    about: The first month in which no outage may be scheduled.
    value: 6
    source: btmg_rules, Operation

  last_summer_month:
    about: The last month in which no outage may be scheduled.
    value: 9
    source: btmg_rules, Operation

rules:
  start_in_zone:
    about: When the emergency began in the zone. It is blank if the emergency did not cover the zone.
    per: [event, zone]
    source: btmg_rules, Operation
    reading: An emergency in all of PJM occurs in every zone. A zone's own row for it comes first.
    formula: emergency_start otherwise emergency_start at zone "RTO"

  affects_year:
    about: The emergency fell in the zone in the twelve months, November through October, before this year.
    per: [event, zone, year]
    source: btmg_rules, Operation
    reading: The succeeding year is the one that starts after that October 31, as for the zone's peak.
    formula: >
      start_in_zone is not blank
      and date_of(start_in_zone) >= peak_year_start and date_of(start_in_zone) <= peak_year_end

  counted:
    about: The emergency is one of the zone's first ten.
    per: [event, zone, year]
    source: btmg_rules, Operation
    reading: An emergency from which a unit is excused still uses up one of the ten.
    formula: affects_year and rank_ascending(start_in_zone over event where affects_year) <= emergencies_counted

  in_summer:
    about: The emergency fell from June through September, when no outage may be scheduled.
    per: [event, zone]
    source: btmg_rules, Operation
    formula: month_of(start_in_zone) >= first_summer_month and month_of(start_in_zone) <= last_summer_month

  emergency_first_start:
    about: When the emergency first began, in any zone.
    per: [event]
    source: btmg_rules, Operation
    formula: min(start_in_zone over zone where start_in_zone is not blank)

  unit_zone:
    about: The zone of the unit's area. It is blank while either is not listed.
    per: [unit]
    source: The units table
    formula: zone

  first_zone_in_month:
    about: The first zone that the unit has in the month.
    per: [unit, month]
    source: The units table
    version_at: start
    formula: zone

  emergency_month:
    about: The first day of the month in which the emergency began.
    per: [event]
    source: btmg_rules, Operation
    formula: date(year_of(emergency_first_start), month_of(emergency_first_start), 1)

  zone_in_emergency:
    about: The zone that the unit was in at the emergency.
    per: [unit, event]
    source: btmg_rules, Operation
    reading: A shortfall stays with a unit that moves or retires. If it or its area was not listed yet, its first zone after that stands in.
    formula: >
      unit_zone at emergency_first_start
      otherwise first(first_zone_in_month where first_zone_in_month is not blank from emergency_month until emergency_month + 3 years)

  start_for_unit:
    about: When the emergency began in that zone. It is blank if the emergency did not cover the zone.
    per: [unit, event]
    source: btmg_rules, Operation
    formula: start_in_zone at zone_in_emergency

  excused:
    about: The unit was on a scheduled outage from October through May.
    per: [unit, event]
    source: btmg_rules, Operation
    formula: scheduled_outage and not in_summer at zone_in_emergency

  rating_in_emergency:
    about: The unit's rating when the emergency began. It is blank if the unit was not listed then.
    per: [unit, event]
    unit: MW
    source: The units table
    formula: capacity_mw at start_for_unit

  required_output:
    about: What the unit had to produce, which is its full output.
    per: [unit, event]
    unit: MW
    source: btmg_rules, Operation
    reading: Full output is the rating, unless the performance table gives another figure.
    formula: required_mw otherwise rating_in_emergency

  required_behind_meter:
    about: The part of that output which is behind-the-meter generation.
    per: [unit, event]
    unit: MW
    source: btmg_rules, Definition; btmg_rules, Appendix
    reading: >
      The part of a unit that is a capacity resource is not behind-the-meter generation, so it has no shortfall here.
      As in netting, what the unit produces counts first as behind the meter.
    formula: >
      if (capacity_resource_mw at start_for_unit otherwise 0) = 0 then required_output
      else min(required_output, eligible_capacity at start_for_unit)

  is_reported:
    about: The unit was listed when the emergency began, and its output in it is given.
    per: [unit, event]
    source: btmg_rules, Reporting
    formula: actual_mw is not blank and rating_in_emergency is not blank

  shortfall:
    about: The MW that the unit failed to produce. Producing more in one emergency offsets nothing in another.
    per: [unit, event]
    unit: MW
    source: btmg_rules, Performance
    reading: A unit that drew station service produced nothing, and falls short by no more than its full output.
    formula: if excused then 0 else max(required_behind_meter - max(actual_mw, 0), 0)

  evaluated:
    about: The emergency counts this year, and the unit's performance in it is given.
    per: [unit, event, year]
    source: btmg_rules, Performance
    reading: A unit with no row for an emergency loses nothing, and gets a warning.
    version_at: end
    formula: is_reported and counted at zone_in_emergency

  year_shortfall:
    about: The unit's shortfalls in the emergencies that count this year.
    per: [unit, year]
    unit: MW
    source: btmg_rules, Performance
    untested: Examples cover it, but none can tell it from the same sum written out in reductions, also at the year's end.
    version_at: end
    formula: sum(shortfall over event where evaluated)

  reduction:
    about: What comes off the unit's netting at each peak hour that sets this year's peak loads.
    per: [unit, year]
    unit: MW
    source: btmg_rules, Operation
    formula: shortfall_penalty * year_shortfall

  had_to_run:
    about: The emergency counts this year, and the unit was listed and eligible when it began.
    per: [unit, event, year]
    source: btmg_rules, Operation
    version_at: end
    formula: rating_in_emergency is not blank and counted at zone_in_emergency and eligible at start_for_unit

checks:
  performance_is_given:
    about: A unit has no performance row for an emergency that counts, so it loses nothing for it.
    per: [unit, event, year]
    severity: warning
    source: btmg_rules, Reporting
    require: not had_to_run or actual_mw is not blank
    message: the emergency began at {start_for_unit}
    help: output during an emergency must be reported; add the row to performance

  performance_is_possible:
    about: A unit's required output is negative.
    rows_of: performance
    source: btmg_rules, Performance
    require: required_mw is blank or required_mw >= 0
    message: required_mw is {required_mw}
    help: give the unit's full output, or leave the cell empty for its rating

  full_output_is_required:
    about: A unit's required output is below its rating, which makes its shortfall smaller.
    rows_of: performance
    severity: warning
    source: btmg_rules, Operation
    require: required_output >= rating_in_emergency
    message: required_mw is {required_mw} and the rating is {rating_in_emergency}
    help: a unit must run at full output; leave required_mw empty unless it could not reach its rating

  unit_was_listed:
    about: A performance row is for an emergency at a time when the unit or its area was not listed, so it is not used.
    rows_of: performance
    severity: warning
    source: The units table
    require: zone_in_emergency is not blank and (start_for_unit is blank or rating_in_emergency is not blank)
    message: the emergency began at {emergency_first_start}
    help: correct the from or until in the units or areas table

  emergency_is_in_zone:
    about: A performance row is for an emergency that does not cover the unit's zone, so it is not used.
    rows_of: performance
    severity: warning
    source: btmg_rules, Operation
    require: zone_in_emergency is blank or start_for_unit is not blank
    message: the unit was in {zone_in_emergency}
    help: if the emergency covered that zone, add a row for it to emergencies

  no_summer_outage:
    about: An outage was scheduled from June through September, so it excuses nothing.
    rows_of: performance
    severity: warning
    source: btmg_rules, Operation
    require: not (scheduled_outage and in_summer at zone_in_emergency)
    message: the emergency began at {start_for_unit}
    help: schedule outages from October through May

  outage_was_reported:
    about: A scheduled outage was not reported before it began.
    rows_of: performance
    severity: warning
    source: btmg_rules, Reporting
    require: not scheduled_outage or outage_reported
    message: outage_reported is false
    help: the network customer must report scheduled outages in advance

outputs:
  reductions:
    about: >
      Each unit's shortfalls in the emergencies that count, and what they take off its netting.
      A unit that has retired has a row while an emergency still counts for it.
    per: [unit, year]
    all_members: true
    where: zone is not blank or any(evaluated over event)
    version_at: end
    columns:
      unit: unit
      year: year
      emergencies: {formula: count(evaluated over event), decimals: 0}
      shortfall_mw: year_shortfall
      reduction_mw: reduction

examples:
  - name: One emergency with a 50 MW shortfall
    at: 2019
    source: btmg_rules, Performance
    given: {emergency_start: 2018-07-02 15:00, capacity_mw: 100 MW, required_mw: 100 MW, actual_mw: 50 MW}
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
        given: {required_mw: blank, actual_mw: blank}
        expect: {reduction: 0 MW, performance_is_given: fails}
      - name: required output is the rating unless it is given
        given: {required_mw: blank, capacity_mw: 80 MW}
        expect: {reduction: 3 MW, full_output_is_required: passes, performance_is_possible: passes, unit_was_listed: passes}
      - name: a lower figure stands, with a warning
        given: {required_mw: 0 MW}
        expect: {reduction: 0 MW, full_output_is_required: fails, performance_is_possible: passes}
      - name: the 80 MW that are a capacity resource have no shortfall here
        given: {capacity_resource_mw: 80 MW, actual_mw: 5 MW}
        expect: {reduction: 1.5 MW}
      - name: nor is more required of the rest than of the whole
        given: {capacity_resource_mw: 0.5 MW, required_mw: 60 MW}
        expect: {reduction: 1 MW}
      - name: without such a part, a figure above the rating stands
        given: {required_mw: 110 MW}
        expect: {reduction: 6 MW}
      - name: station service is no output
        given: {actual_mw: -2 MW}
        expect: {reduction: 10 MW}

  - name: An emergency in all of PJM covers the zone, and spares a unit that came later
    at: 2019
    data:
      areas: |
        area,zone
        A,Z
      units: |
        unit,area,capacity_mw,from
        OLD,A,30,
        OLD,A,50,2018-08-01
        NEW,A,30,2018-08-01
      emergencies: |
        event,zone,start
        HEAT,RTO,2018-07-02 15:00
      performance: |
        unit,event,actual_mw
        OLD,HEAT,10
        NEW,HEAT,0
    cases:
      - {for: {unit: OLD}, expect: {reduction: 2 MW, in_summer: true, emergency_is_in_zone: passes, performance_is_given: passes}}
      - {for: {unit: NEW}, expect: {reduction: 0 MW, unit_was_listed: fails}}

  - name: The eleventh emergency costs nothing, and overperformance offsets nothing
    period: 2019
    for: {zone: Z}
    given: {capacity_mw: 100 MW}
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

  - name: A unit has no row in a year in which its area is not listed
    period: 2019
    data:
      areas: |
        area,zone,until
        A,Z,
        GONE,Z,2018-12-01
      units: |
        unit,area,capacity_mw
        U,A,30
        V,GONE,30
    outputs:
      reductions: |
        unit,reduction_mw
        U,0

  # Each fell short by 30 MW less 10 MW, and 10% of that is 2 MW.
  - name: A shortfall stays with a unit that moves to another zone, retires, or whose area is listed only later
    period: 2019
    at: 2019
    data:
      areas: |
        area,zone,from
        A,Z,
        B,Y,
        NEW,Z,2019-01-01
      units: |
        unit,area,capacity_mw,from,until
        MOVED,A,30,,
        MOVED,B,30,2019-07-01,
        RETIRED,A,30,,
        RETIRED,B,30,2018-08-01,2018-12-01
        JOINED,NEW,30,,
        ELSEWHERE,B,30,,
        GONE,A,30,,2018-01-01
      emergencies: |
        event,zone,start
        HEAT,Z,2018-07-02 15:00
      performance: |
        unit,event,actual_mw
        MOVED,HEAT,10
        RETIRED,HEAT,10
        JOINED,HEAT,10
        ELSEWHERE,HEAT,10
        GONE,HEAT,10
    cases:
      - for: {unit: MOVED}
        expect: {year_shortfall: 20 MW, reduction: 2 MW, zone_in_year: Y}
        outputs:
          reductions: |
            unit,year,emergencies,shortfall_mw,reduction_mw
            ELSEWHERE,2019,0,0,0
            JOINED,2019,1,20,2
            MOVED,2019,1,20,2
            RETIRED,2019,1,20,2
      - name: and a summer outage excuses nothing in the old zone
        for: {unit: MOVED}
        at: 2019-08-01
        given: {scheduled_outage: true}
        expect: {excused: false, no_summer_outage: fails, had_to_run: true}
      - name: and comes off the netting at the peaks
        for: {unit: RETIRED}
        at: 2018-08-28 16:00
        expect: {peak_reduction: 2 MW}
      - {for: {unit: RETIRED}, expect: {emergency_is_in_zone: passes, unit_was_listed: passes}}
      - {for: {unit: ELSEWHERE}, expect: {emergency_is_in_zone: fails, unit_was_listed: passes}}
      - {for: {unit: GONE}, expect: {emergency_is_in_zone: passes, unit_was_listed: fails}}
