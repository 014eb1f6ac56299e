"""The Measure view: the plan, its estimate, and the run."""
