"""The arithmetic of scores and their uncertainty. It knows nothing of tracks or datasets.

`table` lists the ranking metrics. `spread` takes a score apart into one deviation for each
independent unit, and `intervals` and `chance` turn that into an interval and a test.
docs/statistics.md has the equations.
"""
