"""Evens out easy and hard tracks, so that means over different tracks can be compared.

A score is taken as the sum of a method's effect and a track's level. The levels are fitted by least
squares, so two tracks are set against each other only through the methods that ran on both.
"""

import numpy as np


def linked_tracks(present: np.ndarray) -> np.ndarray:
    """Which tracks (columns) are in the fullest set that shared methods (rows) connect."""
    shared = present.T.astype(int) @ present
    reached = np.linalg.matrix_power((shared > 0).astype(int), len(shared)) > 0
    return np.asarray(reached[np.argmax(reached @ present.sum(axis=0))])


def adjusting_weights(present: np.ndarray, sets_levels: np.ndarray) -> np.ndarray:
    """How each method's adjusted mean depends on each score, as (method, method, track).

    A method that ran on every track gets its plain mean. The levels come from the methods marked
    in `sets_levels`, which must connect all tracks.
    """
    methods, tracks = present.shape
    own_mean = present / present.sum(axis=1, keepdims=True)
    # Each score that sets the levels, less its method's mean, as (track, method, track).
    fitting = present & sets_levels[:, None]
    centred = fitting.T[:, :, None] * (np.eye(tracks)[:, None, :] - own_mean[None])
    # The least-norm solution is the one whose levels add up to 0.
    inverse = np.linalg.pinv(centred.sum(axis=1), rcond=1e-9)
    levels = np.tensordot(inverse, centred, 1)
    return np.asarray(np.eye(methods)[:, :, None] * own_mean - np.tensordot(own_mean, levels, 1))
