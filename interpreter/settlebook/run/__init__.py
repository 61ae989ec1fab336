"""One run: its request, its blocks, and the threads or Dask workers that settle them."""
