"""Run files in HDF5."""
