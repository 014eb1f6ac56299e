"""The Bench view: the instruments, a live trace, the rotators and calibration."""
