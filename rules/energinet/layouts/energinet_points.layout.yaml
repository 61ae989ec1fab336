about: Energinet's metering point periods.
tables: [metering_point_periods]
recognise: [metering_point_id, grid_area_code]
columns:
  metering_point: metering_point_id
empty_periods: ignore
