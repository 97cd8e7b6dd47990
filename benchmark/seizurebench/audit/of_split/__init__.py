"""The audit of a split.

A table of folds, or a splitter with its arrays, becomes a `SplitEvidence`. The checks are those of
the `leakage` package, which every run applies too. Finding no leak is not enough for the verdict
`clear`: the evidence must also show what keeps related rows together.
"""
