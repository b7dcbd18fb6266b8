"""Expressions as polynomials in their symbols and kernels, and their forms."""
