about: The real-time prices in the gridstatus library's verified hourly prices, which hold both markets.
tables: [rt_lmp]
recognise: [Interval Start, Interval End, LMP RT]
columns:
  node: {from: [Location Id, Location]}
  interval_start: {from: Interval Start, end_from: Interval End}
  lmp: LMP RT
  congestion: Congestion RT
  loss: Loss RT
unused: [Location, Location Name, Location Type, Voltage, Equipment, Zone, Energy RT, LMP DA, Energy DA, Congestion DA, Loss DA]
