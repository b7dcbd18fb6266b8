"""Local bifurcations."""
