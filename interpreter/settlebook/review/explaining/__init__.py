"""Takes one value of a run apart: in full, or as an outline that fits a screen."""
