"""Numbers, flags, dates and identifiers, as people spell them."""
