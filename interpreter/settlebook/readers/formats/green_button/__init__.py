"""Green Button XML."""
