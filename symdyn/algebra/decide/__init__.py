"""Whether a condition holds in a region, and its shortest form there."""
