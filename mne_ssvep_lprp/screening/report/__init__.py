"""A report's content, and its rendering as HTML and as PDF."""
