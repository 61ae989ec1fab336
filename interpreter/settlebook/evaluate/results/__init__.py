"""What a run gives: rows, failed checks, and faults in words."""
