"""One run: blocks, workers, the manifest and atomic output."""
