"""Allows for a method having been tried in several versions or settings on the same test set.

The best of N tries had N chances to be lucky. So the p-value of any lead that it claims is
multiplied by N (Bonferroni's correction), and its interval widens on that side. That holds however
alike the tries are, and is cautious where they are near copies of each other.
"""

from collections import Counter
from collections.abc import Sequence

import numpy as np

from seizurebench.scoring.entrants import Entrant

ADVICE = (
    "Choosing among tries by their test scores makes the best one optimistic, so every test of a "
    "lead allows for their number. `sb.ensembles.GridSearch` chooses within the training data, "
    "and counts as one try."
)


def chances(entrants: Sequence[Entrant]) -> np.ndarray:
    """Among how many leads that of the row's method over the column's may have been picked.

    To face the best of another method's tries makes a lead harder to get, and needs no allowance.
    To face one of its other tries does.
    """
    tries = np.array([each.tries for each in entrants], float)
    as_rival = np.where([each.is_best_try for each in entrants], 1, tries)
    families = np.array([each.family for each in entrants])
    siblings = (families[:, None] == families) & (np.minimum.outer(tries, tries) > 1)
    most = np.maximum.outer(tries, tries)
    return np.where(siblings, most * (most - 1) / 2, np.outer(tries, as_rival))


def tries_per_row(entrants: Sequence[Entrant]) -> np.ndarray:
    """For how many tries each entrant stands. A try that is an entrant itself stands for one."""
    rows = Counter(each.family for each in entrants if each.tries > 1)
    return np.array([max(1, each.tries / (rows[each.family] or 1)) for each in entrants])
