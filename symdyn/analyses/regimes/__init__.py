"""The regimes of parameter space."""
