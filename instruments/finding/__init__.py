"""Which devices are plugged in, and which driver each needs."""
