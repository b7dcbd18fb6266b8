"""Exact analysis of small dynamical models."""
