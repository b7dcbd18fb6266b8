"""Nondimensionalisation."""
