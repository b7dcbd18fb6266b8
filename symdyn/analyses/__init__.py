"""A folder for each question that can be asked of a model: see docs/internals.md."""
