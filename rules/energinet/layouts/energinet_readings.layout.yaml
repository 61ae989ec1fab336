about: Energinet's time series points. Hours and quarters are mixed, so each row is kept at its own minute.
tables: [time_series_points]
recognise: [metering_point_id, observation_time]
columns:
  metering_point: metering_point_id
  interval_start: observation_time
interval: 1min
