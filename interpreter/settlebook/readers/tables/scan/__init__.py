"""One pass over a file: its raw cells become typed rows."""
