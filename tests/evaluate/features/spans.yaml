entities:
  unit: {about: A generator.}
  earlier_day: {each_of_last: 5 days}
inputs:
  units: {per: [unit], lists: unit, columns: {tested_from: {type: time}, tested_until: {type: time}}}
  hours: {per: [unit, hour], columns: {mwh: {unit: MWh}, online: {type: flag}}}
  days: {per: [unit, day], columns: {eligible: {type: flag}}}
rules:
  run_energy: {per: [unit, hour], source: Test, formula: sum(mwh per stretch of online)}
  starts: {per: [unit, day], source: Test, formula: count(online and interval_start = start_of_stretch(online))}
  run_length: {per: [unit, hour], source: Test, formula: end_of_stretch(online) - start_of_stretch(online)}
  tested: {per: [unit], source: Test, formula: sum(mwh from tested_from until tested_until)}
  usable: {per: [unit, earlier_day, day], source: Test, formula: eligible on earlier_day}
  recency: {per: [unit, earlier_day, day], source: Test, formula: running_total(1 over earlier_day where usable)}
  baseline: {per: [unit, hour], source: Test, formula: mean(mwh on earlier_day where usable and recency <= 2)}
  whole: {per: [unit, period], source: Test, formula: sum(mwh)}
examples:
  - name: A run that crosses the start of a month
    at: 2024-02-01 00:00
    given:
      mwh: {2024-01-31 22:00: 1 MWh, 2024-01-31 23:00: 2 MWh, 2024-02-01 00:00: 4 MWh, otherwise: 8 MWh}
      online:
        {2024-01-31 22:00: true, 2024-01-31 23:00: true, 2024-02-01 00:00: true, 2024-02-01 02:00: true, otherwise: false}
    expect: {run_energy: [7 MWh, blank, 8 MWh], starts: 1, run_length: [3 h, blank, 1 h]}
  - name: A run whose start the data does not show is missing
    at: 2024-02-01 00:00
    given: {mwh: 1 MWh, online: [true, true, false, true, false]}
    expect: {run_energy: [missing, missing, blank, 1 MWh]}
  - name: Each member has its own dates
    at: 2024-01-01
    given: {mwh: 2 MWh}
    data:
      units: |
        unit,tested_from,tested_until
        A,2023-05-01 10:00,2023-05-01 13:00
        B,2023-11-05 00:00,2023-11-06 00:00
    cases:
      - {for: {unit: A}, expect: {tested: 6 MWh}}
      - {for: {unit: B}, expect: {tested: 50 MWh}}
  - name: The same hour on the two latest eligible days, across a change of the clocks
    at: 2024-03-12 15:00
    given:
      eligible: {2024-03-10: false, otherwise: true}
      mwh: {2024-03-11 15:00: 3 MWh, 2024-03-10 15:00: 100 MWh, 2024-03-09 15:00: 6 MWh, otherwise: 50 MWh}
    expect: {baseline: [4.5 MWh, 50 MWh]}
  - name: The period is a grain
    period: 2024-03-10..2024-03-11
    given: {mwh: 1 MWh}
    expect: {whole: 47 MWh}
