"""The real solutions of equations."""
