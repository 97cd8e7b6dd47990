"""A track on particular data: its examples, its folds and their cached views.

A `Track` is only rules. Preparing it loads the dataset, cuts the examples and makes the folds, once
for all methods. The hashes of those decide which results may be ranked together.
"""
