about: The day-ahead prices in the gridstatus library's verified hourly prices, which hold both markets.
tables: [da_lmp]
recognise: [Interval Start, Interval End, LMP DA]
columns:
  node: {from: [Location Id, Location]}
  interval_start: {from: Interval Start, end_from: Interval End}
  lmp: LMP DA
  congestion: Congestion DA
  loss: Loss DA
unused: [Location, Location Name, Location Type, Voltage, Equipment, Zone, Energy DA, LMP RT, Energy RT, Congestion RT, Loss RT]
