about: Energinet's list of grid loss metering points.
tables: [grid_loss_metering_points]
recognise: [metering_point_id]
columns:
  metering_point: metering_point_id
