"""What the scorer is given."""

from dataclasses import dataclass

import numpy as np

from seizurebench.metrics.scores import AlarmRule
from seizurebench.prepared.folds import Fold

NOT_REQUESTED = "It needs inner folds, which are fitted on request (--calibrate)."


@dataclass(frozen=True, eq=False)
class FoldScores:
    fold: Fold
    #: (examples, classes), in the order of `fold.test`.
    probabilities: np.ndarray
    #: Rows of the training part with their out-of-fold probabilities, or why there are none.
    inner: tuple[np.ndarray, np.ndarray] | str = NOT_REQUESTED
    #: The rule that came with predictions from elsewhere, if any.
    rule: AlarmRule | None = None
