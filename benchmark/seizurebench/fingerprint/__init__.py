"""Hashes of code and parameters, which decide whether stored work may be reused."""
