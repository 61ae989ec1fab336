format: 1
rulebook:
  title: A small tariff
  time_zone: Europe/London
  from: 2024-01-01

entities:
  meter: {about: A customer's meter.}

inputs:
  readings:
    per: [meter, 30min]
    columns:
      kw: {unit: kW}

parameters:
  price:
    source: Price list, section 2
    versions:
      - {from: 2024-01-01, value: 0.20 GBP/kWh}
      - {from: 2024-04-15, value: 0.25 GBP/kWh}

rules:
  cost:
    per: [meter, month]
    source: Price list, section 2
    formula: sum(kw * duration * price)

outputs:
  bills:
    per: [meter, month]
    columns: {meter: meter, month: month, amount: cost}

examples:
  - name: 1 kW all April is 14 days at one price and 16 at the next
    at: 2024-04-01
    given: {kw: 1 kW}
    expect: {cost: 163.20 GBP}
