# The month's sums. They skip amounts that have no price, and are blank only if none has one.

entities:
  billed_charge:
    about: One charge to one supplier in one area.
    of: [grid_area, supplier, charge]
    found_in: line
  owner_account:
    about: One owner's charges to one supplier in one area.
    of: [grid_area, supplier, charge_owner]
    found_in: billed_charge
  account:
    about: One supplier in one area.
    of: [grid_area, supplier]
    found_in: owner_account

rules:
  has_amounts:
    about: Whether the line has a row in `amounts` on this day.
    per: [line, day]
    source: &monthly Energinet DataHub wholesale calculation, monthly amounts
    formula: is_settled_today or any(is_hourly over hour)

  is_priced:
    about: Whether any of the day's rows has a price.
    per: [line, day]
    source: *monthly
    formula: (is_settled_today and daily_price is not blank) or any(is_hourly and hourly_price is not blank)

  day_total:
    about: The sum of the day's rounded amounts. Nothing is rounded again.
    per: [line, day]
    source: *monthly
    formula: sum(hourly_amount otherwise 0 where is_hourly) + (if is_settled_today then daily_amount otherwise 0 else 0)

  taxed_today:
    per: [charge, day]
    source: *monthly
    version_at: start
    formula: is_tax

  monthly_amount:
    per: [billed_charge, period]
    source: *monthly
    formula: if any(is_priced) then sum(day_total) else blank

  supplier_total:
    per: [account, period]
    source: *monthly
    formula: if any(is_priced) then sum(day_total) else blank

  account_tax:
    per: [account, period]
    source: *monthly
    formula: sum(day_total where taxed_today)

  account_priced_taxes:
    about: How many days of tax lines have a price.
    per: [account, period]
    source: *monthly
    formula: count(is_priced and taxed_today)

  tax_of_others:
    about: Tax is billed through the other owners, and never by its own.
    per: [owner_account, period]
    source: *monthly
    formula: account_tax - sum(day_total where taxed_today)

  others_have_priced_tax:
    per: [owner_account, period]
    source: *monthly
    formula: account_priced_taxes > count(is_priced and taxed_today)

  owner_total:
    about: The owner's charges that are not taxes, and the taxes of every other owner.
    per: [owner_account, period]
    source: *monthly
    formula: >
      if any(is_priced and not taxed_today) or others_have_priced_tax
      then sum(day_total where not taxed_today) + tax_of_others
      else blank

outputs:
  monthly_amounts:
    about: Each charge's sum for each supplier and area.
    per: [billed_charge, period]
    where: any(has_amounts)
    keys: [grid_area_code, energy_supplier_id, charge_code, charge_type, charge_owner_id]
    columns:
      grid_area_code: grid_area
      energy_supplier_id: {formula: supplier, optional: true}
      charge_code: charge_code
      charge_type: charge_type
      charge_owner_id: charge_owner
      amount: {formula: monthly_amount, unit: DKK, decimals: 6, optional: true}

  totals:
    about: What each supplier pays in each area, to each owner and in all. The owners' rows need not add up to the whole.
    keys: [grid_area_code, energy_supplier_id, charge_owner_id]
    columns:
      grid_area_code: grid_area
      energy_supplier_id: {formula: supplier, optional: true}
      charge_owner_id: {about: Empty for the supplier's whole total., optional: true}
      amount: {unit: DKK, decimals: 6, optional: true}
    rows:
      - about: Each owner with a charge that is not a tax.
        per: [owner_account, period]
        where: any(has_amounts and not taxed_today)
        values: {charge_owner_id: charge_owner, amount: owner_total}
      - about: The supplier's whole total.
        per: [account, period]
        where: any(has_amounts)
        values: {amount: supplier_total}
