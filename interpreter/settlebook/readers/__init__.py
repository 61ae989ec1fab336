"""Files and DataFrames in, clean typed tables out."""
