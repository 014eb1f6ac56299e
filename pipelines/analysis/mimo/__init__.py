"""Antennas with several ports: the correlation between them, and the coverage of the best."""
