"""The language server: what an editor shows and changes in rule files, from the same compiler as a run."""
