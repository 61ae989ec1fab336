about: Energinet's charge price information periods.
tables: [charge_price_information_periods]
recognise: [charge_code, charge_owner_id]
columns:
  charge_owner: charge_owner_id
empty_periods: ignore
