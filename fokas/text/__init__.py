"""LaTeX, numbers and tables as text. Nothing here knows about problems."""
