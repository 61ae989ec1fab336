"""The cells that are asked for, their values, and the ways from some cells to others."""
