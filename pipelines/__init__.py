"""Acquisition, storage, file formats, analysis and reports."""
