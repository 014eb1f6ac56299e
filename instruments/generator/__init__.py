"""Drivers for the generator role, one module a family."""
