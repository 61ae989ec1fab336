"""What a checked rulebook is made of, and what it needs from the data."""
