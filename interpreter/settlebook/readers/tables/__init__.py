"""Rows get their meaning: intervals, versions, duplicates and roll-ups."""
