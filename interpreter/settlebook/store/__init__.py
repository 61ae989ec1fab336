"""The run folder and the other places that results go."""
