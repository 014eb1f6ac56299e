"""Responders for the rotator role, named as their drivers are."""
