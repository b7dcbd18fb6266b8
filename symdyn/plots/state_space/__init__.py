"""Figures whose axes are states or time."""
