"""A file for each construct of the language, which computes its nodes. `compile/formulas/` has the same files."""
