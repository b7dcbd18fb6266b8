"""Conserved quantities."""
