"""A checked plan and tables in, arrays out."""
