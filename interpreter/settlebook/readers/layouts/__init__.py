"""Which header is which column."""
