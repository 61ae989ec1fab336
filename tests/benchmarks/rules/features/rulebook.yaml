# Each output uses one feature of the language on the benchmark's fleet, so that a slow one shows.
format: 1
rulebook: {title: Features, time_zone: America/New_York, from: 2025-07-01}

entities:
  resource: {about: A battery.}
  node: {about: A pricing node.}
  account: {about: An owner.}
  point: {members: 1..10}
  earlier_day: {each_of_last: 10 days}
  holding: {of: [resource, account]}

inputs:
  resources: {per: [resource], lists: resource, dated: from, columns: {node: {}}}
  owners: {per: [holding], lists: holding, dated: from, columns: {share: {type: number}}}
  rt_lmp: {per: [node, 5min], columns: {lmp: {unit: USD/MWh}}}
  intervals:
    per: [resource, 5min]
    columns: {mw: {unit: MW}, desired_mw: {unit: MW}, eco_min_mw: {unit: MW}}

rules:
  level:
    per: [resource, 5min]
    unit: MWh
    stock: true
    opening: 20 MWh
    source: Made up
    formula: min(max(previous(level) - (if mw < 0 MW then mw * 85% else mw) * duration, 0 MWh), 40 MWh)
  money: {per: [resource, 5min], source: Made up, formula: mw * duration * lmp}
  ratio: {per: [resource, 5min], source: Made up, formula: mw / (abs(desired_mw) + 1 MW)}
  point_price: {per: [point], source: Made up, formula: (number(point) * number(point) * 1.97 - 9) * 1 USD/MWh}
  point_mw: {per: [resource, point, month], source: Made up, formula: (5 - number(point)) * min(eco_min_mw) / 5}
  last_output: {per: [resource, 5min], source: Made up, formula: last(mw where mw > 0) otherwise 0}
  run_money: {per: [resource, 5min], source: Made up, formula: sum(money per stretch of selling)}
  selling: {per: [resource, 5min], source: Made up, formula: mw is not missing and mw > 0}
  usual: {per: [resource, 5min], source: Made up, formula: mean(mw on earlier_day where day on earlier_day >= month)}

outputs:
  plain: {per: [resource, hour], columns: {resource: resource, interval_start: interval_start, x: sum(money)}}
  state_of_charge:
    per: [resource, 5min]
    columns: {resource: resource, interval_start: interval_start, mwh: level}
  comparing_quotients: {per: [resource, month], columns: {resource: resource, x: count(ratio > 0.9)}}
  rounding_quotients: {per: [resource, month], columns: {resource: resource, x: sum(round(ratio to 0.000001))}}
  summing_quotients: {per: [resource, hour], columns: {resource: resource, time: interval_start, x: sum(ratio)}}
  interpolate:
    per: [resource, hour]
    columns: {resource: resource, time: interval_start, x: "sum(interpolate(lmp, point_price, point_mw over point))"}
  area:
    per: [resource, month]
    columns: {resource: resource, x: "sum(stepped_area(eco_min_mw * 0.8, max(mw, 0), point_mw, point_price over point))"}
  root: {per: [resource, month], columns: {resource: resource, x: sum(sqrt(mw * mw + 1 MW * 1 MW to 1 kW))}}
  rank: {per: [resource, month], columns: {resource: resource, x: sum(money where rank(mw per day) <= 12)}}
  running_total: {per: [resource, month], columns: {resource: resource, x: max(running_total(money per day))}}
  allocate: {per: [resource, month], columns: {resource: resource, x: max(allocate(sum(money) by abs(mw) to 0.01 USD))}}
  runs: {per: [resource, month], columns: {resource: resource, x: max(run_money where selling)}}
  last: {per: [resource, month], columns: {resource: resource, x: sum(last_output)}}
  earlier_days: {per: [resource, month], columns: {resource: resource, x: max(usual where day > month)}}
  dated_link: {per: [node, hour], columns: {node: node, interval_start: interval_start, x: sum(money)}}
  combination: {per: [account, month], columns: {account: account, x: sum(share * money)}}
