"""Exact numbers, units, the time axis and diagnostics."""
