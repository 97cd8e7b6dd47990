"""Hashes of code and parameters, which decide whether stored work may be reused.

A hash that changes too seldom gives stale results, and one that changes too often costs days of
fitting. So code is hashed by its syntax and by the definitions that it uses (`source`), without
comments or file names, and values by their content (`values`).
"""
