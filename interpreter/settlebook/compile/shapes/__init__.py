"""Which entities, intervals and types a formula has, and which may stand together."""
