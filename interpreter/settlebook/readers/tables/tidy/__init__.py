"""Puts typed rows in order, and leaves one for each key and interval."""
