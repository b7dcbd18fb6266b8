"""LaTeX source to rows of plain tokens."""
