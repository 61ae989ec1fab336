# PJM's five summer peaks, which set capacity obligations.

entities:
  rank:
    about: A peak's place among the five, from the highest.
    members: [1, 2, 3, 4, 5]

holidays:
  holiday:
    about: The summer holidays, on which no coincident peak can fall.
    source: manual_19
    reading: >
      The source names no holidays. These are the two NERC holidays from June through September.
      One that falls on a Sunday is kept on the Monday; one on a Saturday does not move.
    days:
      Independence Day: July 4
      Labor Day: first Monday of September
    observed: {Sunday: Monday}

parameters:
  five_cp_first_month:
    about: The month on whose first day the summer starts.
    value: 6
    source: manual_19

  five_cp_last_month:
    about: The month in which the summer ends.
    value: 9
    source: manual_19

  five_cp_last_day:
    about: The day of that month on which it ends.
    value: 30
    source: manual_19

rules:
  rto_load:
    about: The load of all of PJM.
    per: [hour]
    unit: MW
    source: manual_19
    reading: This is metered load. PJM adds back load drops, so its posted hours can differ.
    formula: zone_load at zone "RTO"

  daily_peak:
    about: The day's highest PJM load.
    per: [day]
    unit: MW
    source: manual_19
    formula: max(rto_load)

  daily_peak_hour:
    about: The hour of the day's highest PJM load.
    per: [day]
    source: manual_19
    reading: The earlier hour wins a tie.
    formula: time_of_largest(rto_load)

  can_be_peak_day:
    about: The day is a weekday and not a holiday.
    per: [day]
    source: manual_19
    reading: Every day's peak is looked at first, so that a missing hour anywhere in the summer is an error.
    formula: daily_peak is not blank and weekday_of(day) not in ("Saturday", "Sunday") and not holiday

  five_cp_day:
    about: The days of the five highest daily peaks of the summer before this year.
    per: [rank, year]
    source: manual_19
    reading: The earlier day wins a tie.
    formula: >
      time_of_largest(daily_peak, number(rank) where can_be_peak_day
                      from date(year - 1, five_cp_first_month, 1)
                      through date(year - 1, five_cp_last_month, five_cp_last_day))

  five_cp_hour:
    about: The hour of each of the five peaks.
    per: [rank, year]
    source: manual_19
    formula: daily_peak_hour at five_cp_day

outputs:
  five_cp:
    about: The five coincident peaks for the year, from the highest.
    per: [rank, year]
    keys: [year, rank]
    columns:
      year: year
      rank: {formula: number(rank), decimals: 0}
      interval_start: five_cp_hour
      hour_ending: {formula: hour_of(five_cp_hour) + 1, decimals: 0}
      mw: rto_load at five_cp_hour

examples:
  - name: One peak a day, on summer weekdays that are not holidays
    at: 2022
    given:
      zone_load:
        2021-05-28 17:00: 199 MW    # May
        2021-06-01 00:00: 150 MW
        2021-06-29 16:00: 180 MW
        2021-06-29 17:00: 179 MW    # the same day
        2021-07-05 17:00: 198 MW    # July 4 was a Sunday
        2021-07-06 17:00: 170 MW
        2021-07-17 17:00: 197 MW    # a Saturday
        2021-08-12 15:00: 170 MW
        2021-09-06 17:00: 196 MW    # Labor Day
        2021-09-30 23:00: 140 MW
        2021-10-01 17:00: 195 MW    # October
        otherwise: 100 MW
    cases:
      - {for: {rank: 1}, expect: {five_cp_hour: 2021-06-29 16:00}}
      - {for: {rank: 2}, expect: {five_cp_hour: 2021-07-06 17:00}}
      - {for: {rank: 3}, expect: {five_cp_hour: 2021-08-12 15:00}}
      - {for: {rank: 4}, expect: {five_cp_hour: 2021-06-01 00:00}}
      - {for: {rank: 5}, expect: {five_cp_hour: 2021-09-30 23:00}}
