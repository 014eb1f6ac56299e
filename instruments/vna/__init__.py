"""Drivers for the vna role, one module a family."""
