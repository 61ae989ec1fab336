# The peak loads that follow from net load at the peak hours. Nothing is rounded on the way.

rules:
  peak_scale:
    about: The zone's posted peak load for each MW of its metered load at the peaks.
    per: [zone, kind, year]
    source: btmg_rules, Peak loads
    formula: (if kind = "1cp" then zone_nspl else zone_wnzp) / mean(zone_load at peak_hour over rank where is_peak)

  nspl:
    about: The area's network service peak load for the calendar year.
    per: [area, year]
    unit: MW
    source: btmg_rules, Peak loads
    formula: (mean(net_load over rank where is_peak) * peak_scale) at kind "1cp"

  opl:
    about: The area's obligation peak load for the delivery year that starts in June of this year.
    per: [area, year]
    unit: MW
    source: btmg_rules, Peak loads
    formula: (mean(net_load over rank where is_peak) * peak_scale) at kind "5cp"

  gross_nspl:
    about: The network service peak load if nothing netted.
    per: [area, year]
    unit: MW
    source: btmg_rules, Peak loads
    formula: (mean(gross_load over rank where is_peak) * peak_scale) at kind "1cp"

  gross_opl:
    about: The obligation peak load if nothing netted.
    per: [area, year]
    unit: MW
    source: btmg_rules, Peak loads
    formula: (mean(gross_load over rank where is_peak) * peak_scale) at kind "5cp"

  earlier_net_opl:
    about: The area's mean load after netting in the earlier five peak hours, scaled as in that year.
    per: [area, year]
    unit: MW
    source: btmg_rules, Peak loads
    formula: >
      (mean(max(0, known_load - area_peak_netting) at earlier_peak_hour over rank) * previous(peak_scale)) at kind "5cp"

  earlier_opl:
    about: The obligation peak load in force from January through May. For an area that is new this year, it is worked out here.
    per: [area, year]
    unit: MW
    source: btmg_rules, Peak loads
    formula: >
      if listed_last_year then previous(opl)
      else if not starts_with_nits then earlier_gross_opl
      else earlier_net_opl

  earlier_gross_opl:
    about: The same if nothing netted.
    per: [area, year]
    unit: MW
    source: btmg_rules, Peak loads
    formula: >
      if listed_last_year then previous(gross_opl)
      else (mean(known_load at earlier_peak_hour over rank) * previous(peak_scale)) at kind "5cp"

  earlier_peak_hour:
    about: The peak hours of the year before.
    per: [zone, kind, rank, year]
    source: btmg_rules, Peak loads
    formula: previous(peak_hour)

outputs:
  peak_loads:
    about: Each area's peak loads, with and without netting.
    per: [area, year]
    where: has_peak_loads
    columns:
      area: area
      year: year
      nspl_mw: {formula: nspl, decimals: 1}
      opl_mw: {formula: opl, decimals: 1}
      nspl_without_netting_mw: {formula: gross_nspl, decimals: 1}
      opl_without_netting_mw: {formula: gross_opl, decimals: 1}

examples:
  - name: The source's netting cases
    period: 2019
    source: btmg_rules, Peak loads
    for: {zone: Z}
    given: {zone_nspl: 10000 MW, zone_wnzp: 9400 MW, total_btmg_mw: 1000 MW, beyond_cap: {U: false, LATE: true}}
    data:
      peak_hours: |
        zone,kind,interval_start
        Z,1cp,2018-08-28 16:00
        Z,5cp,2018-06-18 16:00
        Z,5cp,2018-08-27 16:00
        Z,5cp,2018-09-04 16:00
        Z,5cp,2018-09-05 16:00
        Z,5cp,2018-09-06 16:00
      zone_load: |
        zone,interval_start,mw
        Z,2018-08-28 16:00,10000
        Z,2018-06-18 16:00,9700
        Z,2018-08-27 16:00,9500
        Z,2018-09-04 16:00,9100
        Z,2018-09-05 16:00,9400
        Z,2018-09-06 16:00,8700
      area_load: |
        area,interval_start,mw
        A,2018-08-28 16:00,500
        A,2018-06-18 16:00,505
        A,2018-08-27 16:00,490
        A,2018-09-04 16:00,495
        A,2018-09-05 16:00,480
        A,2018-09-06 16:00,450
      unit_output: |
        unit,interval_start,mw
        U,2018-08-28 16:00,50
        U,2018-06-18 16:00,50
        U,2018-08-27 16:00,45
        U,2018-09-04 16:00,35
        U,2018-09-05 16:00,48
        U,2018-09-06 16:00,30
        LATE,2018-08-28 16:00,10
        LATE,2018-06-18 16:00,10
        LATE,2018-08-27 16:00,9
        LATE,2018-09-04 16:00,8
        LATE,2018-09-05 16:00,9
        LATE,2018-09-06 16:00,8
    cases:
      - name: no netting
        expect: {gross_nspl: 500 MW, round(gross_opl to 0.1 MW): 490.3 MW}
      - name: full netting
        expect: {nspl: 450 MW, peak_hours_have_load: passes, opl: 442.4 MW / 9280 * 9400, round(opl to 0.1 MW): 448.1 MW}
      - name: a threshold of 1,500 MW out of 2,000 MW
        given: {given_threshold: 1500 MW, total_btmg_mw: 2000 MW}
        expect: {nspl: 462.5 MW, round(opl to 0.1 MW): 458.7 MW}
      - name: the cap is reached, with a threshold of 2,006 MW
        given: {total_btmg_mw: 3000 MW}
        expect: {round(nspl to 0.1 MW): 466.6 MW, round(opl to 0.1 MW): 462.1 MW}
      - name: the working for one unit and one hour
        for: {unit: U, kind: 1cp, rank: 1}
        given: {reduction: 5 MW}
        expect: {allowed_netting: 45 MW, area_operating_output at peak_hour: 50 MW, area_reduction at peak_hour: 5 MW}
      - name: an area that is new in 2020 starts with the peak load of 2019
        period: 2020
        given: {listed_last_year: false}
        expect: {round(earlier_opl to 0.1 MW): 448.1 MW, round(earlier_gross_opl to 0.1 MW): 490.3 MW}
      - name: which is not netted if it has no network service agreement
        period: 2020
        given: {listed_last_year: false, starts_with_nits: false}
        expect: {round(earlier_opl to 0.1 MW): 490.3 MW}
      - name: a 50 MW shortfall
        given: {reduction: 5 MW}
        expect: {nspl: 455 MW, round(opl to 0.1 MW): 453.2 MW}
      # By hand: at a ratio of one half and a reduction of 20 MW, the unit nets 5, then 5, 2.5, 0, 4 and 0 MW.
      - name: the cap, a shortfall and a unit's zero floor together
        given: {given_threshold: 1500 MW, total_btmg_mw: 3500 MW, reduction: 20 MW}
        expect: {nspl: 495 MW, opl: (2420 MW - 11.5 MW) / 5 / 9280 * 9400}
      # By hand: against 40 MW of load, the five hours leave 0, 0, 5, 0 and 10 MW.
      - name: an area's load is never below zero
        given: {area_load: 40 MW}
        expect: {nspl: 0 MW, opl: 3 MW / 9280 * 9400}
