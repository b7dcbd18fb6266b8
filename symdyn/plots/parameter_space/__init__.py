"""Figures with a parameter on an axis."""
