"""Warnings for a result that is too good, as it is when the labels have found their way in."""

from collections.abc import Sequence

import numpy as np

from seizurebench.datasets.readers.giveaways import GIVES_LABELS_AWAY
from seizurebench.errors import WARNING
from seizurebench.prepared.track import PreparedTrack
from seizurebench.scoring.scorer import FoldScores

#: With fewer examples of a class, an honest method may well get them all right.
_FEWEST_TO_EQUAL, _FEWEST_TO_PART = 2, 10
_CHECK = "Check that the labels did not find their way into the scores."

EQUAL_TO_THE_LABELS = f"{WARNING}The scores equal the true labels. {_CHECK}"
OPPOSITE_OF_THE_LABELS = f"{WARNING}The scores are the exact opposite of the true labels. {_CHECK}"
PARTS_THE_CLASSES = f"{WARNING}The scores part the classes without one mistake. {_CHECK}"
EQUAL_TO_THE_ANNOTATIONS = (
    f"{WARNING}The detections equal the annotations to the second. Check that they are the "
    "detector's output, and not the true seizures."
)


def as_on_a_result(note: str) -> str:
    """A dataset's note. That a feature gives the labels away is a warning on each result."""
    return WARNING + note if note.startswith(GIVES_LABELS_AWAY) else note


def too_good(prepared: PreparedTrack, folds: Sequence[FoldScores], elsewhere: bool) -> list[str]:
    """The warning that these scores call for, if any.

    The harness keeps the labels from a method that it runs, so there only scores that are the
    labels themselves are suspect. Of scores made `elsewhere`, a perfect order is suspect too.
    """
    tested = np.concatenate([each.fold.test for each in folds])
    labels = prepared.examples.table["label"].to_numpy()[tested]
    scores = np.concatenate([each.probabilities for each in folds])
    counts = np.unique(labels, return_counts=True)[1]
    if len(counts) < 2 or counts.min() < _FEWEST_TO_EQUAL:
        return []
    of_own_class = scores[np.arange(len(labels)), labels]
    if (of_own_class == 1).all():
        return [EQUAL_TO_THE_LABELS]
    if scores.shape[1] == 2 and (of_own_class == 0).all():
        return [OPPOSITE_OF_THE_LABELS]
    if not elsewhere:
        return []
    renames_labels = len(np.unique(scores, axis=0)) == len(counts)
    parted = all(
        scores[labels == label, label].min() > scores[labels != label, label].max()
        for label in np.unique(labels)
    )
    enough = renames_labels or counts.min() >= _FEWEST_TO_PART
    return [PARTS_THE_CLASSES] if parted and enough else []
