"""The phase line of one state."""
