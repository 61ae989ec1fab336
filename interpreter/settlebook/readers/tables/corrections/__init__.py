"""Rows that replace those of the data."""
