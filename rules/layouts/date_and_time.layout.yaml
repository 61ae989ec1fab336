about: The date in one column, and the time of day or the hour ending in another.
columns:
  interval_start:
    - {from: [date, day, operating_day, market_day], hour_ending_from: [hour_ending, he]}
    - {from: [date, day, operating_day, market_day], time_from: [start_time, time], end_from: end_time}
