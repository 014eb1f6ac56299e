"""Sweeping while the antenna turns. docs/continuous.md describes the method."""
