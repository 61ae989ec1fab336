imports: [pjm/common/places, pjm/common/charges]

inputs:
  rates:
    about: The rate of each charge, from a date until `until` or the charge's next row. An empty zone means every zone.
    per: [charge, zone]
    dated: from
    until: until
    empty_means_all: [zone]
    if_absent: charges keep their quantities and have no amounts
    columns:
      rate: {type: number, decimals: 10}
      unit: {as: rate_unit, choices: [USD/MWh, USD/MW-day, USD/MW-year]}
      from: {as: rate_from, about: Its first day., type: date}
      until: {as: rate_until, about: The first day without it., type: date, optional: true}

parameters:
  rate_life:
    about: How long a rate without an end is trusted.
    value: 1 year
    source: The rates table
    reading: PJM resets most rates once a year.

rules:
  rate_is_stale:
    about: The rate has no end, and is older than rates usually last.
    per: [charge, zone, day]
    source: The rates table
    formula: rate_until is blank and day > rate_from + rate_life

  sign:
    about: A charge is paid by the participant, and a credit to it.
    per: [charge]
    source: line_items
    formula: if is_credit then -1 else 1

  energy_rate:
    about: What one MWh pays, for a charge billed on energy.
    per: [charge, zone, day]
    unit: USD/MWh
    source: The rates table
    formula: sign * rate * 1 USD/MWh

  daily_rate:
    about: What one MW of peak load pays for one day.
    per: [charge, zone, day]
    unit: USD/MW-day
    source: The rates table
    reading: >
      A yearly rate is spread over the days of that calendar year, so over 366 in a leap year.
      PJM's billing guide says 1/365.
    formula: >
      if rate_unit = "USD/MW-year"
      then sign * rate * 1 USD/MW / days_in_year(day)
      else sign * rate * 1 USD/MW-day

  quantity_unit:
    about: The unit in which a charge's quantity is shown.
    per: [charge]
    source: The basis of each charge
    formula: if basis = "MWh" then "MWh" else "MW-day"

checks:
  rate_fits_basis:
    about: A rate's unit does not fit what its charge is billed on.
    rows_of: rates
    source: The basis of each charge
    require: (basis = "MWh") = (rate_unit = "USD/MWh")
    message: "the rate is in {rate_unit}, but the charge is {if assumed_basis then 'assumed to be billed' else 'billed'} on {basis}"
    help: correct the unit, or move the charge in the list `basis`

examples:
  - name: 100 MW at 55,851 USD/MW-year
    for: {charge: nits}
    given: {rate: 55851, rate_unit: USD/MW-year}
    cases:
      - at: 2025-03-01
        expect: {round(100 MW * 1 day * daily_rate to 0.01 USD): "15,301.64 USD", quantity_unit: MW-day}
      - name: in a leap year
        at: 2024-03-01
        expect: {round(100 MW * 1 day * daily_rate to 0.01 USD): "15,259.84 USD"}

  - name: Rates as they are given
    at: 2020-01-01
    cases:
      - for: {charge: schedule_9_3}
        given: {rate: 0.05, rate_unit: USD/MWh}
        expect: {energy_rate: 0.05 USD/MWh, quantity_unit: MWh, rate_fits_basis: passes}
      - name: a credit
        for: {charge: auction_revenue_rights}
        given: {rate: 2, rate_unit: USD/MW-day}
        expect: {daily_rate: -2 USD/MW-day, rate_fits_basis: passes}
      - name: an energy rate for a charge on peak load
        for: {charge: nits}
        given: {rate: 2, rate_unit: USD/MWh}
        expect: {rate_fits_basis: fails}

  - name: A rate is stale more than a year after it starts, unless it has an end
    at: 2025-03-01
    for: {charge: nits}
    given: {rate_from: 2024-03-01}
    cases:
      - expect: {rate_is_stale: [false, true]}
      - given: {rate_until: 2026-01-01}
        expect: {rate_is_stale: [false, false]}
