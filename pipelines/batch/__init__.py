"""Recipes applied to many files."""
