"""An example of the scikit-learn adapter, with a view that builds on one of the harness's."""

import numpy as np
from sklearn.ensemble import ExtraTreesClassifier

import seizurebench as sb


def relative_quartiles(bands):
    """From log amplitudes as (channels, bands, frames). A channel's gain cancels out."""
    level = bands.mean(axis=1, keepdims=True)
    return np.quantile(np.concatenate([bands - level, level], axis=1), [0.25, 0.5, 0.75], axis=-1)


class RelativePowerTrees(sb.SklearnMethod):
    # Datasets that hold band features can give Bands too, so this runs on every track.
    view = sb.views.Function(relative_quartiles, of=sb.views.Bands())

    def __init__(self, trees=200, leaf=3):
        self.trees, self.leaf = trees, leaf

    def estimator(self):
        return ExtraTreesClassifier(self.trees, min_samples_leaf=self.leaf, class_weight="balanced")
