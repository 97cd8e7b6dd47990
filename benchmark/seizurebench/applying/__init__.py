"""Applies a method to recordings that have no labels.

`predict` joins the labelled and the new records into a holdout whose test set is the new ones
(`holdouts`), after bringing them to the same channels and rate (`matching`). From there on it takes
the path of a run: the same windows, training data, seed, inner folds and choice of a rule
(`fitting`). Only the scoring is left out, since nothing is known of the new time.
"""
