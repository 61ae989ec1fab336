# Net load at the peak hours.
# Each unit is taken as it stood at the peak hour. So one that has since retired still nets, and a newer one does not.

rules:
  charge_year:
    about: The first day of the year whose charges a peak in this month would set.
    per: [month]
    source: btmg_rules, Peak loads
    formula: if interval_start >= peak_year_start at date(year + 2, 1, 1) then date(year + 2, 1, 1) else date(year + 1, 1, 1)

  nets_if_peak:
    about: The unit is eligible and within the cap.
    per: [unit, hour]
    source: btmg_rules, Cap
    formula: eligible and not came_after_cap

  peak_reduction:
    about: The unit's reduction for the year that this hour would set. One that has retired by then keeps its shortfalls.
    per: [unit, hour]
    unit: MW
    source: btmg_rules, Operation
    formula: reduction at charge_year

  zone_in_year:
    about: The unit's zone, which is blank in a year in which it or its area is not listed.
    per: [unit, year]
    source: The areas table
    version_at: end
    formula: zone

  peak_netting:
    about: What a unit would net if this hour is a peak, after proration and any reduction.
    per: [unit, hour]
    unit: MW
    source: btmg_rules, Proration; btmg_rules, Performance
    reading: The reduction comes off after proration, and cannot take a unit below zero.
    formula: max(0, operating_output * ratio at charge_year - peak_reduction)

  area_peak_netting:
    about: What an area's units net if this hour is a peak.
    per: [area, hour]
    unit: MW
    source: btmg_rules, Netting
    formula: sum(peak_netting where nets_if_peak)

  area_operating_output:
    about: The output of those units, before proration.
    per: [area, hour]
    unit: MW
    source: btmg_rules, Netting
    formula: sum(operating_output where nets_if_peak)

  area_reduction:
    about: The reductions of those units.
    per: [area, hour]
    unit: MW
    source: btmg_rules, Performance
    formula: sum(peak_reduction where nets_if_peak)

  starts_with_nits:
    about: The area has a network service agreement when the year starts, or when it joins. This stands in for earlier dates without a row.
    per: [area, year]
    source: btmg_rules, Netting
    version_at: start
    formula: has_nits

  area_netting:
    about: What an area's units net at a peak hour.
    per: [area, kind, rank, year]
    unit: MW
    source: btmg_rules, Netting
    formula: if starts_with_nits or has_row(areas) at peak_hour then area_peak_netting at peak_hour else 0

  nets_at_peaks:
    about: The unit was eligible and within the cap at the end of the twelve months that set this year's charges.
    per: [unit, year]
    source: btmg_rules, Cap
    formula: eligible at peak_year_end and not is_beyond_cap

  allowed_netting:
    about: What one unit would net at a peak hour.
    per: [unit, kind, rank, year]
    unit: MW
    source: btmg_rules, Netting
    version_at: end
    formula: if has_row(units) at peak_hour then peak_netting at peak_hour else 0

  known_load:
    about: The area's load. Outside its rows in the areas table it need not be given, and is then blank.
    per: [area, hour]
    unit: MW
    source: The area_load table
    formula: if area_load is missing and not has_row(areas) then blank else area_load

  has_peak_loads:
    about: The area was listed at the year's peak hours, or its load in them is given anyway.
    per: [area, year]
    source: btmg_rules, Peak loads
    formula: all(gross_load is not blank where is_peak)

  gross_load:
    about: The area's load at a peak hour, before netting.
    per: [area, kind, rank, year]
    unit: MW
    source: btmg_rules, Netting
    formula: known_load at peak_hour

  net_load:
    about: The area's load at a peak hour after netting, which is never below zero.
    per: [area, kind, rank, year]
    unit: MW
    source: btmg_rules, Netting
    formula: max(0, gross_load - area_netting)

checks:
  peak_hours_have_load:
    about: An area joined after the year's peak hours and has no load for them, so it has no peak loads.
    per: [area, year]
    severity: warning
    source: btmg_rules, Peak loads
    require: has_peak_loads
    message: they lie from {peak_year_start} through {peak_year_end}
    help: to bill it on peak load, give area_load for those hours

outputs:
  netting:
    about: The working at each peak hour.
    per: [area, kind, rank, year]
    where: is_peak and gross_load is not blank
    keys: [area, year, kind, interval_start]
    columns:
      area: area
      year: year
      kind: kind
      interval_start: peak_hour
      zone_load_mw: zone_load at peak_hour
      gross_load_mw: gross_load
      operating_mw: {formula: area_operating_output at peak_hour, about: Of the units that net.}
      ratio: ratio
      reduction_mw: area_reduction at peak_hour
      netted_mw: area_netting
      net_load_mw: net_load

examples:
  - name: A unit beyond the cap does not net at the peaks
    at: 2019
    cases:
      - {given: {beyond_cap: true}, expect: {nets_at_peaks: false}}
      - {expect: {nets_at_peaks: true}}

  - name: A peak sets the charges of the year after the next October 31
    at: 2018-10
    expect: {charge_year: [2019-01-01, 2020-01-01]}

  - name: A unit that has retired keeps its netting, less a tenth of its 20 MW shortfall
    at: 2019
    for: {area: A, unit: NEW, kind: 1cp, rank: 1}
    given: {peak_hour: 2018-08-28 16:00, unit_output: 25 MW, ratio: 1}
    data:
      areas: |
        area,zone
        A,Z
      units: |
        unit,area,capacity_mw,from,until
        RETIRED,A,30,,2018-12-01
        NEW,A,30,2019-03-01,
      emergencies: |
        event,zone,start
        HEAT,Z,2018-07-02 15:00
      performance: |
        unit,event,actual_mw
        RETIRED,HEAT,10
    expect: {area_netting: 23 MW, allowed_netting: 0 MW}

  - name: An area that joins after the peaks, with no load for them and no network service agreement
    at: 2019
    for: {area: A, kind: 1cp, rank: 1}
    given: {peak_hour: 2018-08-28 16:00}
    data:
      areas: |
        area,zone,from,has_nits
        A,Z,2019-01-01,false
    expect: {area_netting: 0 MW, gross_load: blank, peak_hours_have_load: fails}

  - name: Only an area with load at the peaks has rows
    period: 2019
    given:
      peak_hour: 2018-08-28 16:00
      zone_load: 1000 MW
      zone_nspl: 1000 MW
      zone_wnzp: 1000 MW
      unit_output: 25 MW
      ratio: 1
      peak_reduction: 2 MW
    data:
      areas: |
        area,zone,from
        A,Z,
        NEW,Z,2019-03-01
      units: |
        unit,area,capacity_mw,until
        RETIRED,A,30,2018-12-01
      area_load: |
        area,interval_start,mw
        A,2018-08-28 16:00,100
    outputs:
      peak_loads: |
        area,year,nspl_mw,opl_mw,nspl_without_netting_mw,opl_without_netting_mw
        A,2019,77,77,100,100
      netting: |
        area,year,kind,zone_load_mw,gross_load_mw,operating_mw,ratio,reduction_mw,netted_mw,net_load_mw
        A,2019,1cp,1000,100,25,1,2,23,77
        A,2019,5cp,1000,100,25,1,2,23,77
        A,2019,5cp,1000,100,25,1,2,23,77
        A,2019,5cp,1000,100,25,1,2,23,77
        A,2019,5cp,1000,100,25,1,2,23,77
        A,2019,5cp,1000,100,25,1,2,23,77

  - name: A unit's standing for a year is what it was at the end of the October before
    at: 2019
    for: {unit: U}
    data:
      units: |
        unit,area,capacity_mw,from,beyond_cap,retail
        U,A,30,,false,false
        U,A,30,2018-12-01,true,true
    expect: {is_beyond_cap: [false, true], nets_at_peaks: [true, false]}
