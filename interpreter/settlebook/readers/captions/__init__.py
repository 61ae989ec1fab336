"""Finds what a header, or a line above it, says about the cells: their unit, time zone, and start or end."""
