"""Equilibria in numbers, at given values of the parameters."""
