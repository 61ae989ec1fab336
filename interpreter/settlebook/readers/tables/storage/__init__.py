"""Holds rows, in memory or on disk."""
