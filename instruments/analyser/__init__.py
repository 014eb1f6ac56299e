"""Drivers for the analyser role, one module a family."""
