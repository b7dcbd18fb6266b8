"""The basic reproduction number."""
