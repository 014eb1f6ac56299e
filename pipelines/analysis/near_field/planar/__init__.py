"""The far field from a scan on a plane, as a sum of plane waves."""
