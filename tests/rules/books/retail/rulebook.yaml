format: 1
rulebook: {title: A made-up retail tariff, time_zone: America/New_York, from: 2023-01-01}

entities:
  meter: {about: A customer's meter.}

inputs:
  meters: {per: [meter], lists: meter, dated: from}
  reads:
    about: The date on which each month's billing cycle closes.
    per: [meter, month]
    columns:
      read_on: {type: date}
  readings:
    per: [meter, 15min]
    columns:
      kw: {unit: kW}
      kvar: {unit: kVAr}

holidays:
  holiday:
    source: Section 1
    days: {New Year: January 1, Thanksgiving: fourth Thursday of November, Christmas: December 25}

parameters:
  peak_price:
    source: Section 2
    versions:
      - {from: 2023-01-01, value: 0.20 USD/kWh}
      - {from: 2024-12-01, value: 0.25 USD/kWh}
  off_peak_price: {source: Section 2, value: 0.10 USD/kWh}
  first_tier: {source: Section 3, value: 30000 kWh}
  first_tier_price: {source: Section 3, value: 0.03 USD/kWh}
  second_tier_price: {source: Section 3, value: 0.02 USD/kWh}
  demand_price: {source: Section 4, value: 10 USD/kW}
  ratchet_share: {source: Section 4, value: 80%}
  least_power_factor: {source: Section 5, value: 0.9}

rules:
  cycle_start:
    about: The last read, or for a new meter, the day it was connected.
    per: [meter, month]
    source: Section 1
    formula: if previous(has_row(meters)) then previous(read_on) else first(day where has_row(meters))
  on_peak:
    per: [15min]
    source: Section 1
    formula: >
      weekday_of(day) not in ("Saturday", "Sunday") and not holiday
      and hour_of(interval_start) >= 16 and hour_of(interval_start) < 20
  energy_charge:
    per: [meter, month]
    source: Section 2
    formula: sum(kw * duration * (if on_peak then peak_price else off_peak_price) from cycle_start until read_on)
  energy:
    per: [meter, month]
    source: Section 3
    formula: sum(kw * duration from cycle_start until read_on)
  delivery_charge:
    per: [meter, month]
    source: Section 3
    formula: min(energy, first_tier) * first_tier_price + max(energy - first_tier, 0) * second_tier_price
  rolling_demand:
    about: The mean of the half hour that ends with this interval.
    per: [meter, 15min]
    source: Section 4
    formula: mean(kw from interval_end - 30 min until interval_end where has_row(meters))
  demand:
    per: [meter, month]
    source: Section 4
    formula: max(rolling_demand from cycle_start until read_on)
  ratchet:
    about: A share of the highest demand in the 11 cycles before this one.
    per: [meter, month]
    source: Section 4
    formula: ratchet_share * (max(demand from month - 11 months until month where has_row(meters)) otherwise 0 kW)
  reactive_ratio:
    per: [meter, month]
    source: Section 5
    formula: sum(kvar * duration from cycle_start until read_on) / 1 kVArh / (energy / 1 kWh)
  power_factor:
    per: [meter, month]
    source: Section 5
    formula: if energy = 0 then 1 else sqrt(1 / (1 + reactive_ratio * reactive_ratio) to 0.001)
  billed_demand:
    per: [meter, month]
    source: Sections 4 and 5
    formula: max(demand * max(least_power_factor / power_factor, 1), ratchet)

outputs:
  bills:
    per: [meter, month]
    columns:
      meter: meter
      month: month
      energy: energy_charge
      delivery: delivery_charge
      demand: billed_demand * demand_price
