"""Certified values, limits and integrals."""
