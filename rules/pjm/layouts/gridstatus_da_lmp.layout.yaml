about: The day-ahead prices that the gridstatus library returns, as a DataFrame or saved from one.
tables: [da_lmp]
correction: A file that names no market is no longer taken as day-ahead, since verified real-time prices name none.
recognise: [Interval Start, Interval End, Market, LMP]
columns:
  node: {from: [Location Id, Location]}
  interval_start: {from: Interval Start, end_from: Interval End}
keep: {Market: DAY_AHEAD_HOURLY}
unused: [Time, Location, Location Name, Location Short Name, Location Type, Energy, Congestion, Loss]
