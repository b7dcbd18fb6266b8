"""The table of analyses, and the study that runs each of them once for a model."""
