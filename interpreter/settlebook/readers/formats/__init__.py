"""Opens each kind of file as batches of raw columns. `known_formats` lists the kinds."""
