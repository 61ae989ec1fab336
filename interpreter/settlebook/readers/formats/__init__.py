"""Each kind of file as batches of raw columns."""
