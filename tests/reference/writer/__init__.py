"""Random rules for a world.

rules                   whole rules: tables, versions, openings and recursion
formulas                a formula that fits its place, and the values with no parts
scalars, times, groups  a way to write each operator and function
"""
