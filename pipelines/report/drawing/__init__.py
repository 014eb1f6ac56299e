"""Charts drawn with matplotlib, without pyplot: safe for colour blindness and grey print."""
