"""One document tree, written as LaTeX, HTML, Markdown, text or JSON."""
