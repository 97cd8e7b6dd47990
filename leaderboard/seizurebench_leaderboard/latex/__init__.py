"""Text and tables for LaTeX."""
