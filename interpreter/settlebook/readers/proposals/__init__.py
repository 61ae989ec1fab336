"""Proposes a layout for a file that none fits. Nothing here is ever applied unless the user saves it."""
