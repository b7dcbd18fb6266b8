"""Results as one document tree, and that tree as LaTeX, terminal text or JSON."""
