"""Optima over the stable equilibria."""
