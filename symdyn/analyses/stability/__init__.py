"""Linear stability and types."""
