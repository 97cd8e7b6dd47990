"""The audit of a dataset.

A split can be sound and still leak, if the data itself holds copies, or if something trivial such
as file order gives the labels away. `survey` reads each record once, and the checks work on what it
kept: `copies` and `shortcuts` for signals, and `feature_rows` for a table.
"""
