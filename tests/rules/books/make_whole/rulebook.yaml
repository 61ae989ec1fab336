format: 1
rulebook: {title: A made-up make-whole credit, time_zone: America/New_York, from: 2024-01-01}

entities:
  unit: {about: A generator.}
  point: {about: "A block of an offer, numbered by rising output."}

inputs:
  units:
    per: [unit]
    lists: unit
    columns:
      start_up_cost: {unit: USD, stock: true}
  offers:
    about: Each block's price holds from its output up to the next block's.
    per: [unit, point, day]
    dated: from
    numbered: {point: [from_mw]}
    columns:
      from_mw: {unit: MW}
      offer_price: {unit: USD/MWh}
  dispatch:
    per: [unit, hour]
    columns:
      mw: {unit: MW}
  prices:
    per: [hour]
    columns:
      price: {unit: USD/MWh}

rules:
  online: {per: [unit, hour], source: Section 1, formula: mw > 0}
  offered_cost:
    per: [unit, hour]
    source: Section 2
    formula: stepped_area(0, mw, from_mw, offer_price over point) * duration
  revenue: {per: [unit, hour], source: Section 2, formula: mw * price * duration}
  shortfall:
    about: What the whole run that this hour is in has lost. A good hour offsets a bad one, but not another run.
    per: [unit, hour]
    source: Section 3
    formula: max(start_up_cost + sum(offered_cost - revenue per stretch of online), 0)
  run_ends: {per: [unit, hour], source: Section 3, formula: online and not next(online)}

outputs:
  runs:
    per: [unit, hour]
    where: run_ends
    columns: {unit: unit, start: start_of_stretch(online), end: interval_end, credit: shortfall}
  credits:
    about: A run is paid in the month of its last hour.
    per: [unit, month]
    columns: {unit: unit, month: month, credit: sum(shortfall where run_ends)}
