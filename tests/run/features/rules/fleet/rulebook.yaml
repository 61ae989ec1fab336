format: 1
rulebook: {title: A fleet, time_zone: America/New_York, from: 2024-01-01}

entities:
  plant: {about: A plant.}
  owner: {about: An owner.}
  fuel: {about: What a plant burns.}
  area: {about: A network area.}
  holding: {about: One owner's part of one plant., of: [plant, owner]}
  cover: {about: An owner's insurance of a plant., of: [plant, owner]}
  supply:
    about: The large plants that burn one fuel and feed one area.
    of: [fuel, area]
    found_in: plant
    by: {area: feeds}
    where: size >= 10 MW
  earlier_day: {each_of_last: 2 days}

inputs:
  plants:
    per: [plant]
    lists: plant
    dated: from
    until: until
    columns:
      fuel: {}
      size: {unit: MW}
      parent: {type: plant, hierarchy: true, optional: true}
      feeds: {type: area}
      backs_up: {type: area, optional: true}
  fuels: {per: [fuel], lists: fuel, columns: {price: {unit: USD/MWh}}}
  holdings: {per: [holding], lists: holding, dated: from, until: until, columns: {share: {unit: "%"}}}
  covers:
    per: [cover]
    lists: cover
    dated: from
    until: until
    overlaps: count
    columns: {premium: {unit: USD/day}}
  meters: {per: [plant, day], columns: {mwh: {unit: MWh}}}
  surveys: {per: [plant, day], sparse: true, columns: {surveyed: {unit: MWh, optional: true}}}
  tests: {per: [plant], columns: {tested_from: {type: date}, tested_until: {type: date}}}

rules:
  revenue: {per: [plant, day], source: S, formula: mwh * price}
  paid: {per: [holding, day], source: S, formula: share * revenue}
  premiums: {per: [owner, day], source: S, formula: sum(premium * 1 day)}
  supplied: {per: [supply, day], source: S, formula: sum(mwh)}
  fed: {per: [area, day], source: S, formula: sum(mwh by feeds)}
  children: {per: [plant, day], source: S, formula: sum(mwh by parent)}
  reserve:
    per: [plant, day]
    unit: MWh
    stock: true
    source: S
    opening: surveyed
    formula: previous(reserve) - mwh
  run_energy: {per: [plant, day], source: S, formula: sum(mwh per stretch of mwh > 0 MWh)}
  last_output: {per: [plant, day], source: S, formula: last(mwh where mwh > 0 MWh)}
  usual: {per: [plant, day], source: S, formula: mean(mwh on earlier_day)}
  tested: {per: [plant], source: S, formula: sum(mwh from tested_from until tested_until)}
  fall: {per: [plant, period], source: S, formula: first(reserve) - last(reserve)}

outputs:
  statement:
    keys: [account, month, charge]
    columns: {account: {}, month: {}, charge: {}, line_item: {}, amount: {total: true}}
    rows:
      - per: [holding, day]
        labels: {charge: sales, line_item: "1"}
        values: {account: owner, month: month, amount: -paid}
      - per: [owner, day]
        labels: {charge: insurance, line_item: "2"}
        values: {account: owner, month: month, amount: premiums}
  payments:
    per: [holding, day]
    columns: {plant: plant, owner: owner, date: day, paid: paid}
  supplies:
    per: [supply, day]
    columns: {fuel: fuel, area: area, date: day, supplied: supplied}
  areas:
    per: [area, day]
    columns: {area: area, date: day, fed: fed}
  days:
    per: [plant, day]
    columns:
      plant: plant
      date: day
      children: children
      reserve: reserve
      run_energy: {formula: run_energy, optional: true}
      last_output: last_output
      usual: usual
  totals:
    per: [plant, period]
    columns: {plant: plant, tested: tested, fall: fall}

charts:
  payments: {title: Paid to each holding, kind: bars, per: [holding, day], panels: holding, x: day, series: {Paid: paid}}
  reserves: {title: Fuel in reserve, kind: lines, per: [plant, day], panels: plant, x: day, series: {Reserve: reserve}}
