about: The real-time prices that the gridstatus library returns, as a DataFrame or saved from one.
tables: [rt_lmp]
recognise: [Interval Start, Interval End, LMP]
columns:
  node: {from: [Location Id, Location]}
  interval_start: {from: Interval Start, end_from: Interval End}
keep: {Market: [REAL_TIME_5_MIN, REAL_TIME_HOURLY]}
unused: [Time, Location, Location Name, Location Short Name, Location Type, Energy, Congestion, Loss]
