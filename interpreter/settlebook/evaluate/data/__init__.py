"""A run's members and rows, as evaluation sees them."""
