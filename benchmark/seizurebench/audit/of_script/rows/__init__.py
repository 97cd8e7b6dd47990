"""Follows rows by their content: where each came from, and what shaped it.

Each row gets a number, its origin, when it is first seen, and keeps it through every step. All
checks come down to comparing sets of origins: those that were tested, and those that something
learnt from.
"""
