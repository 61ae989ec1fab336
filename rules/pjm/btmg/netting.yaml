# Net load at the peak hours, and the peak loads that follow. Nothing is rounded on the way.

rules:
  allowed_netting:
    about: What a unit would net at a peak hour, after proration and any reduction.
    per: [unit, kind, rank, year]
    unit: MW
    source: Existing Non-Retail BTMG Business Rules (PJM, 2019-05-14), netting requirements
    reading: The reduction comes off after proration, and cannot take a unit below zero.
    formula: max(0, operating_output at peak_hour * ratio - reduction)

  nets_at_peaks:
    about: The unit is eligible and within the cap.
    per: [unit, year]
    source: Existing Non-Retail BTMG Business Rules (PJM, 2019-05-14), 3,000 MW cap
    formula: eligible and not is_beyond_cap

  area_netting:
    about: What an area's units net at a peak hour.
    per: [area, kind, rank, year]
    unit: MW
    source: Existing Non-Retail BTMG Business Rules (PJM, 2019-05-14), netting requirements
    formula: sum(allowed_netting where nets_at_peaks)

  gross_load:
    about: The area's load at a peak hour, before netting.
    per: [area, kind, rank, year]
    unit: MW
    source: Existing Non-Retail BTMG Business Rules (PJM, 2019-05-14), netting requirements
    formula: area_load at peak_hour

  net_load:
    about: The area's load at a peak hour after netting, which is never below zero.
    per: [area, kind, rank, year]
    unit: MW
    source: Existing Non-Retail BTMG Business Rules (PJM, 2019-05-14), netting requirements
    formula: max(0, gross_load - area_netting)

  peak_scale:
    about: The zone's posted peak load for each MW of its metered load at the peaks.
    per: [zone, kind, year]
    source: Existing Non-Retail BTMG Business Rules (PJM, 2019-05-14), example of 100 percent eligible netting
    formula: (if kind = "1cp" then zone_nspl else zone_wnzp) / mean(zone_load at peak_hour over rank where is_peak)

  nspl:
    about: The area's network service peak load for the calendar year.
    per: [area, year]
    unit: MW
    source: Existing Non-Retail BTMG Business Rules (PJM, 2019-05-14), example of 100 percent eligible netting
    formula: (mean(net_load over rank where is_peak) * peak_scale) at kind "1cp"

  opl:
    about: The area's obligation peak load for the delivery year that starts in June of this year.
    per: [area, year]
    unit: MW
    source: Existing Non-Retail BTMG Business Rules (PJM, 2019-05-14), example of 100 percent eligible netting
    formula: (mean(net_load over rank where is_peak) * peak_scale) at kind "5cp"

  gross_nspl:
    about: The network service peak load if nothing netted.
    per: [area, year]
    unit: MW
    source: Existing Non-Retail BTMG Business Rules (PJM, 2019-05-14), example of 100 percent eligible netting
    formula: (mean(gross_load over rank where is_peak) * peak_scale) at kind "1cp"

  gross_opl:
    about: The obligation peak load if nothing netted.
    per: [area, year]
    unit: MW
    source: Existing Non-Retail BTMG Business Rules (PJM, 2019-05-14), example of 100 percent eligible netting
    formula: (mean(gross_load over rank where is_peak) * peak_scale) at kind "5cp"

outputs:
  peak_loads:
    about: Each area's peak loads, with and without netting.
    per: [area, year]
    columns:
      area: area
      year: year
      nspl_mw: {formula: nspl, decimals: 1}
      opl_mw: {formula: opl, decimals: 1}
      nspl_without_netting_mw: {formula: gross_nspl, decimals: 1}
      opl_without_netting_mw: {formula: gross_opl, decimals: 1}

  netting:
    about: The working at each peak hour.
    per: [area, kind, rank, year]
    where: is_peak
    keys: [area, year, kind, interval_start]
    columns:
      area: area
      year: year
      kind: kind
      interval_start: peak_hour
      zone_load_mw: zone_load at peak_hour
      gross_load_mw: gross_load
      operating_mw: {formula: sum(operating_output at peak_hour where nets_at_peaks), about: Of the units that net.}
      ratio: ratio
      reduction_mw: sum(reduction where nets_at_peaks)
      netted_mw: area_netting
      net_load_mw: net_load

examples:
  - name: The source's netting cases
    period: 2019
    source: Existing Non-Retail BTMG Business Rules (PJM, 2019-05-14), the four netting examples
    for: {zone: Z}
    given: {zone_nspl: 10000 MW, zone_wnzp: 9400 MW, total_btmg_mw: 1000 MW, nets_at_peaks: {U: true, LATE: false}}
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
        expect: {nspl: 450 MW, opl: 442.4 MW / 9280 * 9400, round(opl to 0.1 MW): 448.1 MW}
      - name: a threshold of 1,500 MW out of 2,000 MW
        given: {given_threshold: 1500 MW, total_btmg_mw: 2000 MW}
        expect: {nspl: 462.5 MW, round(opl to 0.1 MW): 458.7 MW}
      - name: the cap is reached, with a threshold of 2,006 MW
        given: {total_btmg_mw: 3000 MW}
        expect: {round(nspl to 0.1 MW): 466.6 MW, round(opl to 0.1 MW): 462.1 MW}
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

  - name: A unit beyond the cap does not net at the peaks
    at: 2019
    cases:
      - {given: {beyond_cap: true}, expect: {nets_at_peaks: false}}
      - {expect: {nets_at_peaks: true}}
