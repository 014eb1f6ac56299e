"""Drivers for the rotator role, one module a family."""
