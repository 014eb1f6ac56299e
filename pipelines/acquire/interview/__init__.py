"""The questions by which ``labctl init`` learns what to write into a plan and a bench."""
