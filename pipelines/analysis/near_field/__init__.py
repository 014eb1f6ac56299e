"""Far fields from scans at a short distance."""
