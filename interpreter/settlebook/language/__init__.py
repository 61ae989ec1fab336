"""Rule files as text: YAML with positions, the schema and the formula parser."""
