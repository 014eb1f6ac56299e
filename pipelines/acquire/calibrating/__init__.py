"""labctl calibrate: the VNA by its standards, and the range by a reference antenna."""
