"""A rulebook becomes a checked plan: names, types, units, grains, cycles and dates."""
