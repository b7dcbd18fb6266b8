"""Expressions, steps and results as LaTeX or plain text."""
