"""Tables as CSV, Markdown, LaTeX and terminal text. In each of them, text stays text."""
