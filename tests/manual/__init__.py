"""Runs the examples of the manual, and writes the pages and drawings that come from the code."""
