"""Floating-point work on a model whose parameters all have values. Nothing here is proved."""
