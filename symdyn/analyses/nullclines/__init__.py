"""Where one state stands still."""
