"""Chosen methods side by side, and the table, figures and text that a paper needs of them."""
