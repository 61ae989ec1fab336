entities:
  plant: {about: A plant.}
  owner: {about: An owner.}
  fuel: {about: What a plant burns.}
  holding: {about: One owner's part of one plant., of: [plant, owner]}
  portfolio: {about: An owner's plants that burn one fuel., of: [owner, fuel], found_in: holding}
inputs:
  plants: {per: [plant], lists: plant, columns: {fuel: {}}}
  holdings: {per: [holding], lists: holding, dated: from, until: until, columns: {share: {unit: "%"}}}
  sales: {per: [plant, day], columns: {revenue: {unit: USD}}}
  claims: {per: [holding, day], sparse: true, columns: {claim: {unit: USD, default: 0 USD}}}
rules:
  paid: {per: [owner, day], source: Test, formula: sum(share * revenue + claim)}
  held: {per: [plant, day], source: Test, formula: sum(share)}
  by_fuel: {per: [portfolio, day], source: Test, formula: sum(share * revenue)}
outputs:
  portfolios:
    per: [portfolio, day]
    columns: {owner: owner, fuel: fuel, date: day, amount: by_fuel}
examples:
  - name: Y sells its quarter of the first plant to Z on the 2nd
    period: 2024-01-01..2024-01-02
    given: {revenue: {A: 100 USD, B: 1000 USD, C: 10000 USD}}
    data:
      plants: |
        plant,fuel
        A,gas
        B,gas
        C,coal
      holdings: |
        plant,owner,from,until,share
        A,X,2020-01-01,,75
        A,Y,2020-01-01,2024-01-02,25
        A,Z,2024-01-02,,25
        B,X,2020-01-01,,100
        C,Y,2020-01-01,,100
      claims: |
        plant,owner,date,claim
        B,X,2024-01-02,7
    cases:
      - for: {owner: X, plant: A}
        expect: {paid: [1075 USD, 1082 USD], held: [100%, 100%]}
      - for: {owner: Y}
        expect: {paid: [10025 USD, 10000 USD]}
      - for: {owner: Z}
        expect: {paid: [0 USD, 25 USD]}
        outputs:
          portfolios: |
            owner,fuel,date,amount
            X,gas,2024-01-01,1075
            X,gas,2024-01-02,1075
            Y,coal,2024-01-01,10000
            Y,coal,2024-01-02,10000
            Y,gas,2024-01-01,25
            Z,gas,2024-01-02,25
  - name: An example without data has one member of each
    at: 2024-01-01
    given: {revenue: 8 USD, share: 50%, claim: 1 USD}
    expect: {paid: 5 USD, by_fuel: 4 USD}
