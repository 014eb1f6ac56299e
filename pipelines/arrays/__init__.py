"""Array patterns from element patterns."""
