"""Where a model stands still."""
