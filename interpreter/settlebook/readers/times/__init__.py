"""When a row is. `time_cells` reads each cell, `row_time` is what they say together, and `stamps` does a column."""
