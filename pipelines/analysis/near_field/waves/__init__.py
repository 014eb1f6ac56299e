"""Spherical waves: the functions, their coefficients from samples, and the field that they add up to."""
