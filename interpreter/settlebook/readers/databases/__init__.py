"""PostgreSQL and SQLite: connecting to them, and streaming what a query returns."""
