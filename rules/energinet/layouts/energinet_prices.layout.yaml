about: Energinet's charge price points. Each row is kept at its own minute.
tables: [charge_price_points]
recognise: [charge_owner_id, charge_time]
columns:
  charge_owner: charge_owner_id
  interval_start: charge_time
interval: 1min
