years:
  fiscal_year: {starts: April}
holidays:
  holiday:
    source: Test
    days: {Christmas: December 25, Spring: last Monday of May, Once: 2022-06-03}
    observed: {Saturday: Friday, Sunday: Monday}
parameters:
  fee:
    source: Test
    versions:
      - {from: 2020-01-01, value: 1 USD}
      - {from: 2021-01-01, value: 1 USD}
      - {from: 2022-03-15, value: 2 USD}
rules:
  hours: {per: [day], source: Test, formula: duration}
  next_month: {per: [day], source: Test, formula: day + 1 month}
  before_april: {per: [day], source: Test, formula: fiscal_year < year}
  doubled:
    per: [year]
    type: number
    source: Test
    formula: if year = 2020 then 1 else 2 * previous(doubled)
  closing_fee: {per: [month], version_at: end, source: Test, formula: fee}
examples:
  - name: Holidays
    cases:
      - {at: 2021-12-24, expect: {holiday: [true, false]}}
      - {at: 2022-12-25, expect: {holiday: [false, true]}}
      - {at: 2024-05-20, expect: {holiday: false, holiday at 2024-05-27: true}}
      - {at: 2022-06-03, expect: {holiday: true, holiday at 2023-06-03: false}}
  - name: Days and months
    cases:
      - {at: 2024-03-09, expect: {hours: [24 h, 23 h], weekday_of(day): Saturday, days_in_year(day): 366 days}}
      - {at: 2024-01-30, expect: {next_month: [2024-02-29, 2024-02-29, 2024-03-01]}}
      - {at: 2024-03-31, expect: {before_april: [true, false]}}
  - name: A rule's own past
    at: 2030
    expect: {doubled: 1024}
  - name: Versions
    at: 2022-02-01
    expect: {closing_fee: [1 USD, 2 USD], in_force_from(fee): 2020-01-01, in_force_until(fee): 2022-03-15}
