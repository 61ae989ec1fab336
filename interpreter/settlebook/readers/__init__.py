"""Reads files and DataFrames into sorted, typed tables.

Imports point down this list: `tables` gives rows their meaning, `formats` opens each kind of file, `layouts` says
which header is which column, and `cells` reads numbers, flags and dates. A format stands above the layouts because it
picks its delimiter, sheet and header row by asking which fits the table best.
"""
