"""The far field of a spherical scan."""
