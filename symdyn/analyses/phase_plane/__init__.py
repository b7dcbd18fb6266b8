"""Bounds and closed orbits in the plane."""
