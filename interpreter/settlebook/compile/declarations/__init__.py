"""The sections of a rule file, one to a file."""
