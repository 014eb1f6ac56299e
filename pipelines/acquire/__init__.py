"""From a plan and a bench to a run file. The only package that imports instruments."""
