"""The far field from one cut, as a sum of cylindrical waves."""
