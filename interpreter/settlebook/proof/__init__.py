"""Questions about rules: check, examples, coverage, mutation and history."""
