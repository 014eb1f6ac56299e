"""Displays that are redrawn in the terminal, and the keys that steer them."""
