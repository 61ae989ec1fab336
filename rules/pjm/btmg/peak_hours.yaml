# The six hours at which netting sets peak loads: the zone's own peak (1cp), and PJM's five (5cp).
# The hours that PJM posts are used where they are given. Otherwise pjm/peaks finds them in zone_load.

entities:
  kind:
    about: A kind of peak hour. The zone's own sets transmission charges, and PJM's five set capacity charges.
    members: [1cp, 5cp]
  posting:
    about: One of a zone's posted hours.

inputs:
  peak_hours:
    about: The peak hours that PJM posts, for any number of years. The five may stand under the zone RTO, or under none.
    per: [zone, kind, posting]
    numbered: {posting: [interval_start]}
    empty_means_all: [zone]
    if_absent: the peak hours are found from zone_load
    columns:
      interval_start: {as: posted_start, about: The start of the hour., type: time}

rules:
  peak_hour:
    about: The hour of each peak.
    per: [zone, kind, rank, year]
    source: btmg_rules, Peak loads
    reading: PJM adds load drops back before it picks the hours, so its posted hours come before those found from metered load.
    formula: >
      if kind = "1cp" then posted_hour otherwise one_cp_hour
      else posted_hour otherwise posted_hour at zone "RTO" otherwise five_cp_hour

  is_peak:
    about: A year has one peak of the kind 1cp, and five of the kind 5cp.
    per: [kind, rank]
    source: btmg_rules, Peak loads
    formula: kind = "5cp" or rank = "1"

  peaks_of_kind:
    about: How many peak hours of the kind a year has.
    per: [kind]
    source: btmg_rules, Peak loads
    formula: count(is_peak over rank)

  # The posted hours may be for many years and in any order. These rules pick out one year's.

  posted_for_year:
    about: The posted hour lies in the twelve months that set this year's charges.
    per: [zone, kind, posting, year]
    source: btmg_rules, Peak loads
    formula: >
      posted_start is not blank
      and date_of(posted_start) >= peak_year_start and date_of(posted_start) <= peak_year_end

  posted_hour:
    about: The year's posted hours. Rank 1 is the earliest.
    per: [zone, kind, rank, year]
    source: btmg_rules, Peak loads
    formula: smallest(posted_start, number(rank) over posting where posted_for_year)

  posted_count:
    about: How many hours are posted for the zone and year.
    per: [zone, kind, year]
    source: btmg_rules, Peak loads
    formula: count(posted_for_year)

  posted_for_pjm:
    about: How many are posted under the zone RTO.
    per: [kind, year]
    source: btmg_rules, Peak loads
    formula: posted_count at zone "RTO"

checks:
  all_peaks_are_posted:
    about: The posted peak hours for the year are too few or too many.
    per: [zone, kind, year]
    source: btmg_rules, Peak loads
    require: posted_count in (0, peaks_of_kind) and posted_for_pjm in (0, peaks_of_kind)
    message: peak_hours has {posted_count} for the zone and {posted_for_pjm} for RTO
    help: give one 1cp hour a zone and five 5cp hours for each year, or none

  posted_hours_cover_the_zone:
    about: The posted peak hours have none of this kind for the zone, so they are looked for in a year of zone_load.
    per: [zone, kind, year]
    severity: warning
    source: The peak_hours table
    require: not given(peak_hours) or posted_count > 0 or (kind = "5cp" and posted_for_pjm > 0)
    message: peak_hours has no row from {peak_year_start} through {peak_year_end}
    help: add the posted hours to peak_hours

  posted_on_the_hour:
    about: A posted peak hour does not start on the hour.
    rows_of: peak_hours
    source: btmg_rules, Peak loads
    require: minute_of(posted_start) = 0
    message: interval_start is {posted_start}
    help: give the start of the hour; hour ending 18 starts at 17:00

examples:
  - name: Posted hours come first
    at: 2019
    for: {zone: Z}
    given: {one_cp_hour: 2018-08-28 16:00, five_cp_hour: 2018-08-27 16:00}
    cases:
      - name: on the first day of the twelve months
        for: {kind: 1cp, rank: 1}
        given: {posted_start: 2017-11-01 00:00}
        expect: {peak_hour: 2017-11-01 00:00, posted_on_the_hour: passes, all_peaks_are_posted: passes}
      - name: on their last day
        for: {kind: 1cp, rank: 1}
        given: {posted_start: 2018-10-31 23:00}
        expect: {peak_hour: 2018-10-31 23:00}
      - name: but not another year's
        for: {kind: 1cp, rank: 1}
        given: {posted_start: 2018-11-01 00:30}
        expect: {peak_hour: 2018-08-28 16:00, posted_on_the_hour: fails}
      - name: with none posted, the found ones stand
        for: {kind: 5cp, rank: 3}
        expect: {peak_hour: 2018-08-27 16:00}
      - name: one of five is too few
        for: {kind: 5cp}
        given: {posted_start: 2018-06-18 16:00}
        expect: {all_peaks_are_posted: fails}

  - name: Only the five peaks may be posted under RTO
    at: 2019
    data:
      peak_hours: |
        zone,kind,interval_start
        RTO,5cp,2018-06-18 16:00
        RTO,1cp,2018-06-18 16:00
        Z,1cp,2017-07-19 16:00
    cases:
      - {for: {zone: Z, kind: 5cp}, expect: {posted_hours_cover_the_zone: passes}}
      - {for: {zone: Z, kind: 1cp}, expect: {posted_hours_cover_the_zone: fails}}
      - {at: 2018, for: {zone: Z, kind: 5cp}, expect: {posted_hours_cover_the_zone: fails}}
