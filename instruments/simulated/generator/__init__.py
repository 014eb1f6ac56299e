"""Responders for the generator role, named as their drivers are."""
