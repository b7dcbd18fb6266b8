"""Figures. Each function takes `ax`, draws on it and returns it."""
