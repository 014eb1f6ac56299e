"""One instrument, used at once and without a plan: a sweep, or a move."""
