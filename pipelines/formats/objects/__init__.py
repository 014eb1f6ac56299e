"""Data that a Python caller holds: parts of data sets, scikit-rf Networks and pandas DataFrames."""
