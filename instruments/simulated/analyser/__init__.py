"""Responders for the analyser role, named as their drivers are."""
