"""Pure functions from data sets to results."""
