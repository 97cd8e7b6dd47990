"""What all ensembles share: their members, and scores from inside the training part."""

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from seizurebench.adapters.estimators import as_method
from seizurebench.errors import InputError
from seizurebench.methods.nesting import fit_member, member_views, predict_member
from seizurebench.methods.protocol import Method
from seizurebench.methods.training import TrainingData, take_rows
from seizurebench.views.base import ExampleInfo


class Ensemble(Method):
    """Pass it a list of methods, or subclass it and override `members`."""

    _members: Sequence[Method] = ()

    def __init__(self, members: Sequence[Method] = ()) -> None:
        listed = isinstance(members, Sequence)
        members = list(map(as_method, members)) if listed else []
        if not (listed and all(isinstance(member, Method) for member in members)):
            raise InputError(
                f"{type(self).__name__} takes a list of method instances or estimators."
            )
        if not members and type(self).members is Ensemble.members:
            raise InputError(f"{type(self).__name__} needs at least one member.")
        self._members = tuple(members)

    def members(self) -> Sequence[Method]:
        return self._members

    @property
    def uses_test_scores(self) -> bool:  # type: ignore[override]
        """Whether any of its members does."""
        return any(member.uses_test_scores for member in self.members())

    def view_for(self, info: ExampleInfo) -> Any:
        return member_views(self, self.members(), info)

    def _fit_members(self, train: TrainingData) -> None:
        self._fitted = [
            fit_member(member, index, train, self.context)
            for index, member in enumerate(self.members())
        ]

    def _member_scores(self, x: Any) -> np.ndarray:
        return np.stack([predict_member(m, index, x) for index, m in enumerate(self._fitted)])

    def _inner_scores(
        self, train: TrainingData, folds: int
    ) -> Iterator[tuple[np.ndarray, np.ndarray]]:
        """Per inner fold of whole groups: its labels, and scores of members that never saw it."""
        random = np.random.default_rng(self.context.seed)
        for fit, validation in train.inner_folds(folds):
            part, scores = train.subset(fit), []
            # The dataset's order gives labels away here just as it does in a test set.
            shuffled = random.permutation(validation)
            for index, member in enumerate(self.members()):
                fitted = fit_member(member, index, part, self.context)
                scores.append(predict_member(fitted, index, take_rows(train.x, shuffled)))
            yield train.y[shuffled], np.stack(scores)


def checked_folds(folds: int) -> int:
    if not isinstance(folds, int | np.integer) or folds < 2:
        raise InputError(f"`folds` is {folds!r}. It must be a whole number from 2 up.")
    return folds
