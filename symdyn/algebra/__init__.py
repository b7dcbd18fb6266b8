"""Exact mathematics that knows nothing of dynamics: polynomials, solving and signs."""
