"""Reads bills: plain tables, and bills in sections with their own totals."""
