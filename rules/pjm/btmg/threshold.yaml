# How much generation may net across PJM.

inputs:
  years:
    about: PJM-wide figures for each year. A year whose threshold is not known gives it, or the two peaks that grow it.
    per: [year]
    sparse: true
    columns:
      total_btmg_mw: {about: All non-retail behind-the-meter generation in PJM., unit: MW, optional: true}
      threshold_mw: {as: given_threshold, about: The threshold as PJM posts it., unit: MW, optional: true}
      forecast_peak_mw: {about: The year's forecast summer peak., unit: MW, optional: true}
      prior_peak_mw: {about: The weather normalized peak of the summer before., unit: MW, optional: true}

parameters:
  published_threshold:
    about: The thresholds that the source gives. It is blank in other years.
    unit: MW
    source: btmg_rules, Threshold
    versions:
      - {from: 2006-01-01, value: 1500 MW}
      - {from: 2007-01-01, value: blank}
      - {from: 2018-01-01, value: 1953 MW}
      - {from: 2019-01-01, value: 2006 MW}
      - {from: 2020-01-01, value: blank}

  cap:
    about: The most generation in PJM that can net at all.
    versions:
      - from: 2006-01-01
        value: 3000 MW
        source: btmg_rules, Cap

  filing_period:
    about: How long PJM has to make a section 205 filing once the cap is reached.
    versions:
      - from: 2006-01-01
        value: 6 months
        source: btmg_rules, Cap

rules:
  grown_threshold:
    about: Last year's threshold times load growth, to the whole MW.
    per: [year]
    unit: MW
    source: btmg_rules, Threshold
    reading: Load growth is not rounded first.
    formula: round(previous(threshold) * forecast_peak_mw / prior_peak_mw to 1 MW)

  threshold:
    about: The generation in PJM up to which netting is in full.
    per: [year]
    unit: MW
    source: btmg_rules, Threshold
    reading: A threshold in the years table comes first, then a published one, then one grown from the year before.
    formula: given_threshold otherwise published_threshold otherwise grown_threshold

  ratio:
    about: The share of operating generation that may net.
    per: [year]
    source: btmg_rules, Proration
    formula: if total_btmg_mw = 0 then 1 else min(1, threshold / min(total_btmg_mw, cap))

  came_after_cap:
    about: The unit came after the cap was reached, so it does not net if this hour is a peak.
    per: [unit, hour]
    source: btmg_rules, Cap
    reading: >
      The source does not say which units are the additional ones. The beyond_cap flag decides. Without it, the listed
      units are taken in order of registration, and one that takes their total past the cap is wholly beyond it.
    formula: >
      beyond_cap otherwise (
        registered is not blank
        and running_total(eligible_capacity over unit by registered otherwise 1900-01-01 where eligible) > cap at charge_year)

  is_beyond_cap:
    about: The unit stood beyond the cap at the end of the twelve months that set this year's charges.
    per: [unit, year]
    source: btmg_rules, Cap
    formula: came_after_cap at peak_year_end

  cap_is_answered:
    about: The data says of some unit whether it is beyond the cap, or the listed units pass the cap by themselves.
    per: [year]
    source: btmg_rules, Cap
    formula: any(beyond_cap at peak_year_end is not blank or (is_beyond_cap otherwise false))

checks:
  units_beyond_cap_are_flagged:
    about: Generation in PJM is past the cap, and no unit is flagged, so every unit nets as if it were within the cap.
    per: [year]
    severity: warning
    source: btmg_rules, Cap
    require: total_btmg_mw <= cap or cap_is_answered
    message: "{total_btmg_mw} against a cap of {cap}"
    help: in the units table, set beyond_cap to true for each unit that PJM places beyond the cap, and false for the others

  below_the_cap:
    about: Generation in PJM has reached the cap.
    per: [year]
    severity: note
    source: btmg_rules, Cap
    require: total_btmg_mw < cap
    message: >
      {total_btmg_mw} against a cap of {cap}; PJM must make a section 205 filing within {filing_period}
      of the date on which it was reached

  years_are_possible:
    about: A PJM-wide figure is negative.
    rows_of: years
    source: btmg_rules, Threshold
    require: >
      min(total_btmg_mw otherwise 0, given_threshold otherwise 0, forecast_peak_mw otherwise 0, prior_peak_mw otherwise 0) >= 0
    message: total_btmg_mw is {total_btmg_mw}, threshold_mw {given_threshold}, and the peaks {forecast_peak_mw} and {prior_peak_mw}
    help: correct the row

outputs:
  threshold:
    about: The year's threshold, and the share of generation that may net.
    per: [year]
    columns:
      year: year
      threshold_mw: threshold
      ratio: ratio

examples:
  - name: The published thresholds
    source: btmg_rules, Threshold
    cases:
      - {at: 2006, expect: {threshold: 1500 MW}}
      - {at: 2018, expect: {threshold: [1953 MW, 2006 MW]}}

  - name: 1,953 MW grows to 2,006 MW
    at: 2019
    source: btmg_rules, Threshold
    given: {forecast_peak_mw: 151357 MW, prior_peak_mw: 147375 MW}
    expect: {grown_threshold: 2006 MW}

  - name: Each year's rounded threshold is the base of the next
    given: {forecast_peak_mw: 101000 MW, prior_peak_mw: 100000 MW}
    cases:
      - {at: 2007, expect: {threshold: [1515 MW, 1530 MW]}}
      - {at: 2020, expect: {threshold: [2026 MW, 2046 MW, 2066 MW]}}

  - name: The ratio
    at: 2006
    cases:
      - name: nothing is prorated below the threshold
        given: {total_btmg_mw: 1400 MW}
        expect: {ratio: 1}
      - name: nor with no generation at all
        given: {total_btmg_mw: 0 MW}
        expect: {ratio: 1, years_are_possible: passes}
      - name: 20 MW is prorated to 15 MW
        given: {total_btmg_mw: 2000 MW}
        expect: {ratio: 0.75, 20 MW * ratio: 15 MW}
      - name: the total counts only up to the cap
        given: {total_btmg_mw: 3600 MW}
        expect: {ratio: 0.5}

  - name: Reaching the cap calls for a filing
    at: 2018
    given: {total_btmg_mw: [2999.9 MW, 3000 MW, -1 MW]}
    expect: {below_the_cap: [passes, fails], filing_period: 6 months, years_are_possible: [passes, passes, fails]}

  - name: Past the cap, the units must say where they stand
    at: 2019
    given: {total_btmg_mw: [3000 MW, 3000.1 MW], capacity_mw: 10 MW}
    cases:
      - expect: {units_beyond_cap_are_flagged: [passes, fails]}
      - {given: {beyond_cap: false}, expect: {units_beyond_cap_are_flagged: [passes, passes]}}
      - {given: {is_beyond_cap: true}, expect: {units_beyond_cap_are_flagged: [passes, passes]}}
      - {given: {is_beyond_cap: blank}, expect: {units_beyond_cap_are_flagged: [passes, fails]}}

  - name: Without the flag, the order of registration decides who is beyond the cap
    at: 2019
    data:
      units: |
        unit,area,capacity_mw,registered,beyond_cap
        LATE,A,1,2012-01-01,
        EARLY,A,2990,2008-01-01,
        LAST_IN,A,10,2010-01-01,
        FLAGGED,A,5,2013-01-01,false
    cases:
      - {for: {unit: LAST_IN}, expect: {is_beyond_cap: false}}
      - {for: {unit: LATE}, expect: {is_beyond_cap: true}}
      - {for: {unit: FLAGGED}, expect: {is_beyond_cap: false}}

  - name: A unit with no date of registration comes first, and a year may give no figures
    at: 2019
    for: {unit: [DATED, UNDATED]}
    given: {capacity_mw: {DATED: 1 MW, UNDATED: 3000 MW}, registered: {DATED: 2008-01-01, UNDATED: blank}}
    expect: {is_beyond_cap: true, years_are_possible: passes}

  - name: The year's row
    period: 2006
    given: {total_btmg_mw: 2000 MW}
    outputs:
      threshold: |
        year,threshold_mw,ratio
        2006,1500,0.75
