# Each charge's quantity, price and amount, hour by hour or day by day.

entities:
  charge_code: {about: The owner's name for a charge.}
  charge_type: {about: The kind of charge., members: [tariff, subscription, fee]}
  charge_owner: {about: The grid company or system operator that is paid.}
  charge: {about: "A tariff, subscription or fee.", of: [charge_code, charge_type, charge_owner]}
  link: {about: One charge laid on one metering point., of: [charge, metering_point]}
  line:
    about: The links that are priced together.
    of: [grid_area, supplier, charge, point_type, method]
    found_in: link
    where: link_holds
    by: {grid_area: home_area, supplier: paying_supplier, point_type: type_of_point, method: settlement_method}

inputs:
  charge_price_information_periods:
    about: What each charge is, from one date to another.
    per: [charge]
    lists: charge
    dated: from_date
    until: to_date
    columns:
      from_date: {type: time, as: charge_from}
      to_date: {type: time, as: charge_until, optional: true}
      resolution: {choices: [PT1H, P1D, P1M], as: charge_resolution}
      is_tax: {type: flag}
  charge_price_points:
    about: Prices for a kWh of a tariff, a month of a subscription, or one fee.
    per: [charge, 1min]
    sparse: true
    other_rows: ignore
    columns:
      charge_price: {unit: DKK, optional: true}
  charge_link_periods:
    about: Which charges each point has. Links that overlap both count.
    per: [link]
    lists: link
    dated: from_date
    until: to_date
    overlaps: count
    other_rows: ignore
    columns:
      from_date: {type: time, as: link_from}
      to_date: {type: time, as: link_until, optional: true}
      quantity: {type: number, as: pieces, optional: true}

rules:
  link_holds:
    about: A link counts while it, its charge and its point all exist.
    per: [link]
    source: &amounts Energinet DataHub wholesale calculation, amounts per charge
    formula: has_row(charge_link_periods) and has_row(charge_price_information_periods) and is_charged

  is_hourly:
    about: An hourly tariff is settled by the hour. Every other charge is settled by the day.
    per: [charge]
    source: *amounts
    formula: charge_type = "tariff" and ((charge_resolution = "PT1H") otherwise false)

  hourly_quantity:
    about: The kWh of the line's points. A tariff ignores the link's own quantity.
    per: [line, hour]
    source: *amounts
    formula: sum(energy over link) / 1 kWh

  hourly_price:
    about: The price at the very start of the hour. A tariff's price is never carried forward.
    per: [charge, hour]
    source: *amounts
    formula: charge_price at interval_start

  hourly_amount:
    about: Rounded once, on the line's whole quantity.
    per: [line, hour]
    source: *amounts
    formula: round(hourly_quantity * hourly_price to 0.000001 DKK)

  counts_today:
    about: A link takes part in a day if it holds at the day's start.
    per: [link, day]
    source: *amounts
    formula: (link_holds and not is_hourly) at interval_start

  is_settled_today:
    about: Whether the line has a daily row.
    per: [line, day]
    source: *amounts
    version_at: start
    formula: any(counts_today)

  day_energy:
    per: [metering_point, day]
    source: *amounts
    formula: sum(energy)

  daily_quantity:
    about: The kWh of a tariff. A subscription or fee counts the link's pieces on every day of the link.
    per: [line, day]
    source: *amounts
    version_at: start
    formula: >
      if charge_type = "tariff" then sum(day_energy where counts_today over link) / 1 kWh
      else sum(pieces where counts_today over link)

  period_start:
    per: [period]
    source: *amounts
    formula: date_of(interval_start)

  days_in_period:
    per: [period]
    source: *amounts
    formula: count(true over day)

  midnight_price:
    per: [charge, day]
    source: *amounts
    formula: charge_price at interval_start

  priced_from:
    about: No price is carried in from before the run, or from the charge's earlier information period.
    per: [charge, day]
    source: *amounts
    version_at: start
    formula: max(charge_from, period_start)

  latest_price:
    about: A fee or subscription keeps its latest price that was set at a day's start.
    per: [charge, day]
    source: *amounts
    formula: last(midnight_price where midnight_price is not blank from priced_from through day)

  daily_price:
    about: A subscription's price is for the month, so each day takes an equal part.
    per: [charge, day]
    source: *amounts
    table:
      when: [charge_type]
      rows:
        - [tariff, midnight_price]
        - [fee, latest_price]
        - [subscription, round(latest_price / days_in_period to 0.000001 DKK)]

  daily_amount:
    per: [line, day]
    source: *amounts
    formula: round(daily_quantity * daily_price to 0.000001 DKK)

outputs:
  amounts:
    about: Each line's quantity, price and amount in each hour or day. Without a price it has no amount.
    keys:
      [grid_area_code, energy_supplier_id, charge_code, charge_type, charge_owner_id, metering_point_type,
       settlement_method, interval_start]
    columns:
      grid_area_code: grid_area
      energy_supplier_id: {formula: supplier, optional: true}
      charge_code: charge_code
      charge_type: charge_type
      charge_owner_id: charge_owner
      metering_point_type: type_name
      settlement_method: {formula: method_name, optional: true}
      interval_start: interval_start
      quantity: {about: kWh or pieces., decimals: 3}
      price: {unit: DKK, decimals: 6, optional: true}
      amount: {unit: DKK, decimals: 6, optional: true}
    rows:
      - about: Hourly tariffs.
        per: [line, hour]
        where: is_hourly
        values: {quantity: hourly_quantity, price: hourly_price, amount: hourly_amount}
      - about: Daily tariffs, subscriptions and fees.
        per: [line, day]
        where: is_settled_today
        values: {quantity: daily_quantity, price: daily_price, amount: daily_amount}
