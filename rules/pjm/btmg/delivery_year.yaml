# Which days a period bills for capacity.
# Whole calendar years stand for the delivery years that start in them: 2025 bills June 2025 through May 2026.
# Any other period bills its own days.

entities:
  spring_day:
    about: A day from January 1 through May 31 of the next year, by its number. A leap year has 152.
    members: 1..152

rules:
  whole_year:
    about: The period covers the whole calendar year.
    per: [year]
    source: The period of the run
    formula: sum(1 day over day) = days_in_year(interval_start)

  whole_years:
    about: The period is made of whole calendar years.
    per: [period]
    source: The period of the run
    formula: all(whole_year)

  follows_delivery_year:
    about: The charge is billed for a delivery year, and not for the days of the period.
    per: [charge, day]
    source: btmg_rules, Peak loads
    reading: The source pairs each calendar year with the delivery year that starts in it.
    formula: basis = "OPL" and whole_years

  before_delivery_year:
    about: The day belongs to the delivery year before the one that its calendar year stands for.
    per: [charge, day]
    source: btmg_rules, Peak loads
    formula: follows_delivery_year and delivery_year < year

  day_next_year:
    about: The date of a day that lies in the next calendar year.
    per: [spring_day, year]
    source: The calendar
    formula: date(year + 1, 1, 1) + (number(spring_day) - 1) * 1 day

  bills_next_spring:
    about: The day ends the delivery year that this calendar year stands for.
    per: [spring_day, year]
    source: btmg_rules, Peak loads
    formula: whole_years and delivery_year at day_next_year = year

  account_share:
    about: Any account's share of the area's peak loads for the day, which is 0 if it has none.
    per: [area, account, day]
    source: btmg_rules, Peak loads
    formula: sum(day_share)

  has_share:
    about: The account has some of the area's peak loads for the day.
    per: [area, account, day]
    source: btmg_rules, Peak loads
    formula: account_share > 0

  new_areas:
    about: How many of the day's areas were not listed in the calendar year before.
    per: [day]
    source: The areas table
    formula: count(has_row(areas) and not listed_last_year over area)

  listed_last_year:
    about: The area has a row at some time in the year before.
    per: [area, year]
    source: The areas table
    formula: previous(has_row(areas))

checks:
  next_spring_has_no_new_area:
    about: An area joins between January and May of the next year, and this period does not bill its capacity for those months.
    per: [year]
    severity: warning
    source: The areas table
    require: not any(bills_next_spring and new_areas at day_next_year > 0)
    message: the first such area joins on {min(day_next_year where bills_next_spring and new_areas at day_next_year > 0)}
    help: settle January through May of the next year as a period of its own for that area

  next_spring_is_assigned_once:
    about: The shares of an area do not add up to 1 between January and May of the next year.
    per: [area, year]
    source: The owners table
    require: all(assigned_share at day_next_year = 1 where bills_next_spring and has_row(areas) at day_next_year)
    message: the delivery year that starts in {year} is billed through May
    help: in the owners table, make the area's shares add up to 1 on those dates too

examples:
  - name: Only whole calendar years bill delivery years
    at: 2019-05-31
    for: {charge: locational_reliability, spring_day: 152}
    cases:
      - {period: 2019, expect: {before_delivery_year: [true, false], day_next_year: 2020-05-31, bills_next_spring: true}}
      - {period: 2019..2020, expect: {before_delivery_year: true, bills_next_spring: [true, false]}}
      - {period: 2019-05, expect: {before_delivery_year: false}}
      - {period: 2019-01..2020-05, expect: {before_delivery_year: false, bills_next_spring: false}}

  - name: An area that joins next spring is not passed over in silence
    at: 2019
    period: 2019
    for: {area: A}
    cases:
      - expect: {account_share: 1, next_spring_has_no_new_area: passes, next_spring_is_assigned_once: passes}
      - data:
          areas: |
            area,zone,from
            A,Z,
            B,Z,2020-03-01
        expect: {next_spring_has_no_new_area: fails, new_areas at 2020-03-01: 1}
