entities:
  group: {about: A group.}
  site: {about: A site.}
inputs:
  sites: {per: [site], lists: site, columns: {group: {}, size: {unit: MW}, joined: {type: date}}}
  meters: {per: [site, hour], columns: {mw: {unit: MW}}}
rules:
  total: {per: [group], source: Test, formula: sum(size)}
  share: {per: [site], source: Test, formula: size / sum(size over site)}
  second: {per: [group], source: Test, formula: "largest(size, 2)"}
  place: {per: [site], source: Test, formula: rank(size over site per group)}
  so_far: {per: [site], source: Test, formula: running_total(size over site by joined)}
  part: {per: [site], source: Test, formula: allocate(1 USD by size over site to 0.01 USD)}
  peak_hour: {per: [site, day], source: Test, formula: time_of_largest(mw)}
  at_peak: {per: [site, day], source: Test, formula: mw at peak_hour}
  two_days: {per: [site, day], source: Test, formula: sum(mw * duration from day - 1 day through day)}
  today: {per: [site, hour], source: Test, formula: running_total(mw * duration per day)}
  high_mean: {per: [site, day], source: Test, formula: mean(mw where mw > 5 MW)}
examples:
  - name: Over entities
    at: 2024-01-01
    data:
      sites: |
        site,group,size,joined
        A,G,1,2020-03-01
        B,G,4,2020-01-01
        C,H,2,2020-02-01
    cases:
      - for: {site: A, group: G}
        expect: {total: 5 MW, share: 1 / 7, second: 1 MW, place: 2, so_far: 7 MW, part: 0.14 USD}
      - for: {site: C, group: H}
        expect: {total: 2 MW, second: blank, place: 1, so_far: 6 MW, part: 0.29 USD}
  - name: Over time, across the day on which the clocks go back
    at: 2024-11-03 00:00
    given:
      mw: {2024-11-03 05:00: 9 MW, 2024-11-03 18:00: 9 MW, otherwise: 1 MW}
    expect:
      peak_hour: 2024-11-03 05:00
      at_peak: [9 MW, 1 MW]
      two_days: 65 MWh
      today: [1 MWh, 2 MWh, 3 MWh]
      high_mean: [9 MW, blank]
