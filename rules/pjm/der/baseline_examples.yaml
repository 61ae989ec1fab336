# Baselines worked by hand. August 9, 2023 is a Wednesday.

examples:
  - name: Days of 44, 43, 42, 41 and 40 give 42.5
    at: 2023-08-09 15:00
    period: 2023-08-09
    for: {aggregation: A, site: S, purpose: settlement}
    data:
      dispatches: |
        aggregation,interval_start
        A,2023-08-09 15:00
    given:
      cbl_mwh: blank
      site_load:
        2023-08-08 15:00: 40 MWh
        2023-08-07 15:00: 41 MWh
        2023-08-04 15:00: 42 MWh
        2023-08-03 15:00: 43 MWh
        2023-08-02 15:00: 44 MWh
        2023-08-01 15:00: 99 MWh
        2023-08-09 10:00: 99 MWh
        2023-08-09 11:00: 46 MWh
        2023-08-09 12:00: 45 MWh
        2023-08-09 13:00: 44 MWh
        2023-08-09 14:00: 99 MWh
        2023-08-09 15:00: 30 MWh
        otherwise: 42.5 MWh
    expect:
      unadjusted_baseline: 42.5 MWh
      adjustment: 2.5 MW
      baseline: 45 MWh
      site_reduction: 15 MWh
      low_level: 10.5 MWh
      count(looked_at over earlier_day): 7
      day_verdict at earlier_day "1": not among the highest
      day_verdict at earlier_day "2": kept
      day_verdict at earlier_day "3": another kind of day
      history_is_enough: passes
      history_has_no_gaps: passes
      baseline_can_be_known: passes
    outputs:
      baselines: |
        site,cbl_mwh,unadjusted_mwh,adjustment_mwh,load_mwh
        S,45,42.5,2.5,30
      baseline_days: |
        earlier_date,used,reason,use_mwh
        2023-08-02,true,kept,44
        2023-08-03,true,kept,43
        2023-08-04,true,kept,42
        2023-08-05,false,another kind of day,
        2023-08-06,false,another kind of day,
        2023-08-07,true,kept,41
        2023-08-08,false,not among the highest,40

  - name: A day under a quarter of the usual use is low, and one at a quarter is not
    at: 2023-08-09 15:00
    for: {purpose: settlement}
    given: {site_event_hour: {2023-08-09 15:00: true, otherwise: false}}
    cases:
      - name: a quarter of (4 + 4 x 19) / 5 is 4
        given: {site_load: {2023-08-08 15:00: 4 MWh, 2023-08-01 15:00: 39 MWh, otherwise: 19 MWh}}
        expect: {unadjusted_baseline: 19 MWh}
      - name: August 1 takes the place of the low day
        given: {site_load: {2023-08-08 15:00: 3.99 MWh, 2023-08-01 15:00: 39 MWh, otherwise: 19 MWh}}
        expect: {unadjusted_baseline: 24 MWh, day_verdict at earlier_day "1": low use}

  - name: Two of three Sundays and holidays, without the day that the clocks changed
    at: 2023-11-23 15:00
    for: {purpose: settlement}
    given:
      site_event_hour: {2023-11-23 15:00: true, otherwise: false}
      site_load: {2023-11-19 15:00: 10 MWh, 2023-11-12 15:00: 12 MWh, 2023-10-29 15:00: 16 MWh, otherwise: 20 MWh}
    expect: {unadjusted_baseline: 14 MWh, day_verdict at earlier_day "18": clock change}

  - name: Christmas on a Sunday is kept on the Monday
    at: 2022-12-23
    expect: {day_kind: [weekday, Saturday, Sunday or holiday, Sunday or holiday, weekday]}

  - name: An hour that the clocks repeat counts once in a day's use
    at: 2023-11-05
    for: {purpose: settlement, earlier_day: 7}
    given: {site_event_hour: true, site_load: 1 MWh}
    expect: {day_use: 24 MWh}

  - name: With one Saturday free of events, the highest of the others fills up
    at: 2023-08-12 15:00
    for: {purpose: settlement}
    given:
      site_event_hour: true
      event_day: {2023-07-01: false, 2023-06-24: false, otherwise: true}
      site_load: {2023-07-01 15:00: 12 MWh, 2023-07-22 15:00: 18 MWh, 2023-07-29 15:00: 14 MWh, otherwise: 10 MWh}
    expect:
      unadjusted_baseline: 15 MWh
      day_verdict at earlier_day "21": event day, kept to fill up
      day_verdict at earlier_day "14": event day
      count(looked_at over earlier_day): 45

  - name: An event before 04:00 has no adjustment, and a baseline is never below zero
    at: 2023-08-09 04:00
    for: {purpose: settlement}
    given: {site_load: {2023-08-09 00:00: 1 MWh, 2023-08-09 01:00: 1 MWh, 2023-08-09 02:00: 1 MWh, otherwise: 10 MWh}}
    cases:
      - given: {site_event_hour: {2023-08-09 04:00: true, otherwise: false}}
        expect: {adjusted_baseline: 1 MWh}
      - given: {site_event_hour: {2023-08-09 03:00: true, 2023-08-09 04:00: true, otherwise: false}}
        expect: {adjusted_baseline: 10 MWh}
      - given: {unadjusted_baseline: 3 MWh, adjustment: -4 MW}
        expect: {adjusted_baseline: 0 MWh}

  - name: A Saturday needs two earlier ones with readings
    at: 2023-08-12 02:00
    for: {aggregation: A, site: S, purpose: settlement}
    data:
      dispatches: |
        aggregation,interval_start
        A,2023-08-12 02:00
    cases:
      - name: one is too few
        data:
          site_meters: |
            site,interval_start,meter_mwh
            S,2023-08-05 02:00,4
            S,2023-08-12 01:00,1
            S,2023-08-12 02:00,1
        given: {baseline_day: true}
        expect: {baseline: blank, history_is_enough: fails, history_has_no_gaps: passes}
      - name: a gap is passed over
        data:
          site_meters: |
            site,interval_start,meter_mwh
            S,2023-07-22 02:00,6
            S,2023-08-05 02:00,4
            S,2023-08-12 01:00,1
            S,2023-08-12 02:00,1
        given: {baseline_day: true}
        expect: {baseline: 5 MWh, days_unmetered: 1, history_has_no_gaps: fails, day_verdict at earlier_day "14": no meter data}

  - name: Without dispatches, a baseline must be given
    at: 2023-08-01 15:00
    given: {cbl_mwh: blank, meter_mwh: 1 MWh}
    expect: {baseline: blank, baseline_can_be_known: fails}

  - name: The pretended event runs from 13:00 to 19:00
    at: 2023-08-01 12:00
    expect: {trial_hour: [false, true, true, true, true, true, true, false]}

  - name: One hour 6 MWh over a flat baseline
    at: 2023-08-31
    given: {site_event_hour: false, site_load: {2023-08-31 18:00: 16 MWh, otherwise: 10 MWh}}
    expect: {daily_squared_error: 6, daily_trial_load: 11, tested_day: true}

  - name: An error under 20% passes
    at: 2023-08-01
    period: 2023-08
    data: {dispatches: "aggregation,interval_start"}
    given: {daily_trial_load: 10, daily_squared_error: 4}
    cases:
      - expect: {days_tested: 60, squared_relative_error: 0.04, is_accurate: false}
        outputs:
          baseline_accuracy: |
            days_tested,error,passes
            60,0.2,false
      - given: {daily_squared_error: 3.99}
        expect: {is_accurate: true}
      - given: {daily_trial_load: 0}
        expect: {is_accurate: blank}
      - given: {tested_day: {2023-07-03: false, otherwise: true}}
        expect: {days_tested: 59, is_accurate: blank}
