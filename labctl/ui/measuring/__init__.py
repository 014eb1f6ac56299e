"""What the Bench and Measure views share: forms for TOML files, and work with the instruments."""
