entities:
  account: {about: Who is paid.}
  site: {about: A site.}
  area: {about: A network area.}
inputs:
  sites:
    per: [site]
    lists: site
    dated: from
    until: until
    columns:
      account: {}
      size: {unit: MW}
      parent: {type: site, hierarchy: true, optional: true}
      source: {type: area, optional: true}
      sink: {type: area, optional: true}
  meters: {per: [site, hour], columns: {mwh: {unit: MWh}}}
  fees: {per: [account], dated: from, until: until, columns: {fee: {unit: USD/MWh, optional: true}}}
rules:
  energy: {per: [account, day], source: Test, formula: sum(mwh)}
  bill: {per: [account, day], source: Test, formula: sum(mwh * fee)}
  site_bill: {per: [site, day], source: Test, formula: sum(mwh * fee)}
  evening_fees: {per: [site], source: Test, formula: sum(fee over hour from 2024-01-11 17:00 until 2024-01-11 21:00)}
  site_days: {per: [site, month], source: Test, formula: count(true over day)}
  size_at_close: {per: [site, day], source: Test, version_at: end, formula: size}
  children: {per: [site, hour], source: Test, formula: sum(mwh by parent)}
  parent_energy: {per: [site, hour], source: Test, formula: mwh at parent}
  exchange: {per: [area, hour], source: Test, formula: sum(mwh by sink) - sum(mwh by source)}
  has_fee: {per: [account, hour], source: Test, formula: has_row(fees)}
examples:
  - name: B changes its account at 18:00, and C joins at noon and leaves on the 13th
    at: 2024-01-11
    given: {mwh: {A: 1 MWh, B: 10 MWh, C: 100 MWh}}
    data:
      sites: |
        site,from,until,account,size,parent,source,sink
        A,2020-01-01,,X,1,,,
        B,2020-01-01,,X,2,A,N,S
        B,2024-01-11 18:00,,Y,3,,S,N
        C,2024-01-11 12:00,2024-01-13,Y,4,A,,S
      fees: |
        account,from,until,fee
        X,2020-01-01,,2
        Y,2024-01-11 06:00,2024-01-11 20:00,3
        Y,2024-01-11 20:00,2024-01-12,5
    cases:
      # X has A all day and B for 18 hours. Y has B for 6 hours and C for 12.
      - for: {account: X}
        expect: {energy: [204 MWh, 24 MWh], bill: 408 USD}
      # Y pays 3 for 2 hours of B and 8 of C, and 5 for 4 hours of each.
      - for: {account: Y}
        expect: {energy: [1260 MWh, 2640 MWh, 240 MWh], bill: [4660 USD, blank]}
      - for: {site: B}
        expect: {site_bill: 620 USD, size_at_close: 3 MW, site_days: 31, evening_fees: 13 USD/MWh}
      - for: {site: C}
        expect: {site_bill: 4400 USD, site_days: 2}
      - at: 2024-01-11 11:00
        for: {site: A}
        expect: {children: [10 MWh, 110 MWh]}
      - at: 2024-01-11 17:00
        for: {site: B, area: S}
        expect: {parent_energy: [1 MWh, blank], exchange: [110 MWh, 90 MWh]}
      - at: 2024-01-11 05:00
        for: {account: Y}
        expect: {has_fee: [false, true]}
