"""Critical delays."""
