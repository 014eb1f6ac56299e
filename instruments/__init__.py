"""Drivers for antenna-range instruments."""
