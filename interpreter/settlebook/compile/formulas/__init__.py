"""A file for each construct of the language: its nodes, and the check of its syntax.

`evaluate/operations/` has a file of the same name that computes it.
"""
