"""Deals whole groups to folds, and keeps training examples away from tested ones."""

import numpy as np

# Examples that merely touch do not overlap, whatever rounding did to their times.
_TOUCHING_SECONDS = 1e-4


def class_sets(y: np.ndarray, groups: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The sorted groups, and for each a number that tells which classes it holds."""
    names, group_index = np.unique(groups, return_inverse=True)
    classes, class_index = np.unique(y, return_inverse=True)
    holds = np.zeros((len(names), len(classes)), bool)
    holds[group_index, class_index] = True
    return names, np.unique(holds[:, ::-1], axis=0, return_inverse=True)[1].ravel()


def strata(y: np.ndarray, groups: np.ndarray) -> list[np.ndarray]:
    """Sorted groups, one array for each set of classes that a group can hold."""
    names, kinds = class_sets(y, groups)
    return [names[kinds == kind] for kind in np.unique(kinds)]


def deal(strata_of_groups: list[np.ndarray], groups: np.ndarray, folds: int) -> np.ndarray:
    """Each example's fold, where every stratum is cut into `folds` blocks in its own order."""
    dealt, fold_of_group = 0, []
    for stratum in strata_of_groups:
        # Continuing the count from stratum to stratum keeps the folds equally large.
        fold_of_group.append(np.sort(np.arange(dealt, dealt + len(stratum)) % folds))
        dealt += len(stratum)
    names = np.concatenate(strata_of_groups)
    order = np.argsort(names)
    return np.concatenate(fold_of_group)[order][np.searchsorted(names[order], groups)]


def grouped_folds(y: np.ndarray, groups: np.ndarray, folds: int) -> np.ndarray:
    """Each example's fold among `folds` stratified folds of whole groups, unshuffled."""
    return deal(strata(y, groups), groups, folds)


def clear_of(
    train: np.ndarray,
    test: np.ndarray,
    starts: np.ndarray,
    durations: np.ndarray,
    embargo_seconds: float,
    clocks: np.ndarray,
) -> np.ndarray:
    """The `train` indices that neither overlap a test example nor lie within the embargo of one.

    Only examples with the same value in `clocks` are compared. Unknown times are kept.
    """
    keep = np.ones(len(train), bool)
    timed = test[~np.isnan(starts[test])]
    margin = embargo_seconds - _TOUCHING_SECONDS
    for clock in np.unique(clocks[timed]):
        tested = timed[clocks[timed] == clock]
        tested = tested[np.argsort(starts[tested])]
        latest_end = np.maximum.accumulate(starts[tested] + durations[tested])
        own = np.flatnonzero(clocks[train] == clock)
        begin = starts[train[own]]
        begun = np.searchsorted(starts[tested], begin + durations[train[own]] + margin)
        keep[own] = ~((begun > 0) & (latest_end[begun - 1] + margin > begin))
    return train[keep]
