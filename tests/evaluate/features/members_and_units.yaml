units:
  pcs: {about: Pieces.}
  therm: {equals: 29.3071 kWh}
entities:
  zone: {about: A zone., spellings: {PSEG: [PS, PSE&G]}}
  neighbour: {same_as: zone}
  clock_hour: {members: 1..24}
  plant: {about: A plant.}
  account: {about: Who is paid.}
  holding: {of: [plant, account], otherwise: {account: own_account}}
inputs:
  plants:
    per: [plant]
    lists: plant
    dated: from
    until: until
    columns: {zone: {}, account: {as: own_account, type: account, if_empty: plant}}
  owners:
    per: [holding]
    lists: holding
    dated: from
    until: until
    if_absent: each plant has one account
    columns: {share: {type: number, default: 1}}
  rates: {per: [zone], columns: {rate: {unit: USD/pcs}}}
  flows: {per: [zone, neighbour], sparse: true, columns: {flow: {unit: therm, default: 0}}}
  sales: {per: [plant, day], columns: {sold: {unit: pcs}}}
parameters:
  weight: {per: [clock_hour], source: Test, values: {1..7: 1, 8..23: 10, 24: 100}}
lists:
  on_peak: {of: clock_hour, source: Test, members: [8..11, 17]}
rules:
  revenue: {per: [plant, day], source: Test, formula: sold * rate}
  paid: {per: [account, month], source: Test, formula: sum(share * revenue)}
  monthly: {per: [plant, month], source: Test, formula: sum(revenue)}
  paid_monthly: {per: [account, month], source: Test, formula: sum(share * monthly)}
  largest_share: {per: [plant, month], source: Test, formula: "max(share over holding, day)"}
  held_by_y: {per: [plant, month], source: Test, formula: sum(share where account = "Y")}
  sent: {per: [zone], source: Test, formula: sum(flow)}
  received: {per: [neighbour], source: Test, formula: sum(flow)}
examples:
  - name: Ranges
    at: 2024-01-01
    expect: {sum(weight): 267, count(on_peak): 5, 10 therm: 293.071 kWh}
  - name: Two names for one entity
    at: 2024-01-01
    for: {zone: PSEG, neighbour: PSEG}
    data:
      flows: |
        zone,neighbour,flow
        PS,AE,1
        PSEG,BC,2
        AE,PSE&G,4
    expect: {sent: 3 therm, received: 4 therm}
  - name: A is shared from the 11th until the 21st, B moves to Y on the 6th, and C starts on the 26th
    at: 2024-06-01
    given: {sold: {A: 1 pcs, B: 10 pcs, C: 100 pcs}}
    data:
      plants: |
        plant,from,zone,account
        A,,PS,X
        B,,PSEG,
        B,2024-06-06,PSEG,Y
        C,2024-06-26,PS,X
      rates: |
        zone,rate
        PSE&G,2
      owners: |
        plant,account,from,until,share
        A,X,2024-06-11,2024-06-21,0.25
        A,Y,2024-06-11,2024-06-21,0.75
        C,Z,,,1
    cases:
      - {for: {account: X}, expect: {paid: 45 USD}}
      - {for: {account: Y}, expect: {paid: 515 USD}}
      - {for: {plant: A}, expect: {largest_share: 1, held_by_y: 0.75}}
      - {for: {account: B}, expect: {paid: 100 USD}}
      - {for: {account: Z}, expect: {paid: 1000 USD, paid_monthly: 1000 USD}}
  - name: Without a list, each plant has its own account
    at: 2024-06-01
    for: {account: X}
    given: {revenue: 1 USD}
    data:
      plants: |
        plant,from,zone,account
        A,,PS,X
        A,2024-06-04,PS,Y
        B,,PS,X
    expect: {paid: 33 USD}
