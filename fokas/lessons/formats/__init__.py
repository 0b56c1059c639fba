"""A lesson as HTML, LaTeX, Markdown or a notebook. Each module's `files` writes one."""
