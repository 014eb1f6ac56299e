"""Responders for the vna role, named as their drivers are."""
