"""Antenna makers' pattern files: a horizontal and a vertical cut, each format with its own directions."""
