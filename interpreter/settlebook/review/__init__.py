"""Questions about a finished run: explain, reconcile, compare and charts."""
