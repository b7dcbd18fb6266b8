"""Limit cycles, located numerically."""
