about: Energinet's charge link periods.
tables: [charge_link_periods]
recognise: [charge_owner_id, metering_point_id]
columns:
  charge_owner: charge_owner_id
  metering_point: metering_point_id
empty_periods: ignore
