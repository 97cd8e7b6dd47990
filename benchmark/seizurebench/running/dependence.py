"""Finds out whether an example's score depends on the other test examples or on their order.

A method could rescale its scores by the whole test set, which no device can do. That cannot be read
off its code, so it is tested: some examples are scored again, alone or in other company, and their
scores must not change. The difficulty is that honest arithmetic in single precision also varies a
little with the batch. The limits below tell the two apart.
"""

from collections.abc import Callable
from contextlib import AbstractContextManager
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from seizurebench.errors import NotApplicable

#: Probabilities as (examples, classes) of the test examples with these indices, in one call.
Predict = Callable[[np.ndarray], np.ndarray]
#: Trains a new instance with the same data and seed.
Refit = Callable[[], AbstractContextManager[Predict]]

_ALONE_BEFORE, _AGAIN_AFTER, _ALONE_IN_REFIT = 6, 256, 32
# Batched float32 arithmetic moves the last digits of a score.
_ROUNDING, _ROUNDING_OF_RANGE = 1e-5, 1e-3
# But AUC sees only ranks, so a change may be that small and still decide it. These are shares of
# the test set that a rescored example passes, on average.
_HARMLESS_SHIFT, _TELLING_SHIFT = 0.02, 0.1

_ONE_BY_ONE = (
    "Its scores lie so close that their last digits, which vary with the batch, decide their "
    "order. Each test example was therefore scored alone."
)
_UNREPEATABLE = (
    "Training twice with one seed gave different scores, so the check that compares two fits for "
    "dependence on other test examples could not be made."
)


@dataclass(frozen=True, eq=False)
class Checked:
    probabilities: np.ndarray
    #: How a score changed with the other test examples, if it did.
    dependence: str | None = None
    notes: tuple[str, ...] = ()
    #: Whether the order alone changes scores, so that those of shuffled examples mean nothing.
    order_dependent: bool = False


def predict_checked(predict: Predict, count: int) -> Checked:
    """Predict all examples, and find out whether their scores depend on each other."""
    checked = _predict_and_rescore(predict, count)
    if not checked.dependence:
        return checked
    everything, first = np.arange(count), checked.probabilities
    repeated, backwards = (attempt(partial(predict, o)) for o in (everything, everything[::-1]))
    if repeated is None or backwards is None:
        return checked
    # Noise in `predict` changes a second call as much as it changes a reversed one.
    noise, by_order = (changes(first, everything, p).mean() for p in (repeated, backwards[::-1]))
    return replace(checked, order_dependent=bool(by_order > 1.5 * noise))


def _predict_and_rescore(predict: Predict, count: int) -> Checked:
    """Predict all examples; a few alone beforehand, and a lopsided part in reverse afterwards."""
    picked = _spread(count, _ALONE_BEFORE)
    before = attempt(lambda: score_alone(predict, picked))
    probabilities = predict(np.arange(count))
    if before is None:
        return Checked(probabilities, "It fails on a test example that comes without the others.")
    # The higher half has other statistics than the whole, which shows any use of them.
    higher = np.sort(np.argsort(probabilities[:, -1], kind="stable")[count // 2 :])
    again = higher[_spread(len(higher), _AGAIN_AFTER)][::-1]
    after = attempt(lambda: predict(again))
    if after is None:
        return Checked(probabilities, "It fails on a part of the test examples.")
    rescorings = [(picked, before), (again, after)]
    if change := max(_change(probabilities, *rescoring) for rescoring in rescorings):
        return Checked(probabilities, _changed_by(change))
    if max(_shift(probabilities, *rescoring) for rescoring in rescorings) <= _HARMLESS_SHIFT:
        return Checked(probabilities)
    alone = score_alone(predict, np.arange(count))
    if _change(alone, picked, before) or _shift(alone, picked, before) > _TELLING_SHIFT:
        return Checked(probabilities, _changed_by(np.abs(alone[picked] - before).max()))
    return Checked(alone, notes=(_ONE_BY_ONE,))


def confirm_by_refit(first: Checked, refit: Refit) -> Checked:
    """Compare with a second fit that never meets the test set as a whole.

    A method that remembers its answers repeats them when asked again, but not in another process.
    """
    count = len(first.probabilities)
    picked = _spread(count, _ALONE_IN_REFIT)[::-1]

    def alone() -> np.ndarray:
        with refit() as predict:
            return score_alone(predict, picked)

    second = alone()
    moved = _shift(first.probabilities, picked, second) > _TELLING_SHIFT
    if not (moved or _change(first.probabilities, picked, second)):
        return first
    # Randomness in training would look the same, so each of the two fits must repeat itself.
    with refit() as predict:
        repeats = _same(predict_checked(predict, count).probabilities, first.probabilities)
    if not (repeats and _same(alone(), second)):
        return Checked(first.probabilities, notes=(*first.notes, _UNREPEATABLE))
    change = np.abs(second - first.probabilities[picked]).max()
    return Checked(first.probabilities, _changed_by(change), first.notes)


def _spread(count: int, most: int) -> np.ndarray:
    return np.linspace(0, count - 1, min(count, most)).round().astype(int)


def score_alone(predict: Predict, examples: np.ndarray) -> np.ndarray:
    # Each comes twice, since honest code often squeezes a batch of one into a scalar.
    return np.array([predict(np.array([example, example]))[0] for example in examples])


def attempt(rescoring: Callable[[], np.ndarray]) -> np.ndarray | None:
    """Scaling by a batch's spread gives NaN on one example. That is dependence, and no crash."""
    try:
        with np.errstate(all="ignore"):
            return rescoring()
    except NotApplicable:
        raise
    except Exception:
        return None


def changes(probabilities: np.ndarray, examples: np.ndarray, rescoring: np.ndarray) -> np.ndarray:
    """By how much each rescored example's score has changed, or 0 if rounding explains it."""
    change = np.abs(rescoring - probabilities[examples]).max(axis=1)
    allowed = _ROUNDING + _ROUNDING_OF_RANGE * np.ptp(probabilities, axis=0).max()
    return np.where(change > allowed, change, 0)


def _change(probabilities: np.ndarray, examples: np.ndarray, rescoring: np.ndarray) -> float:
    return float(changes(probabilities, examples, rescoring).max())


def _shift(probabilities: np.ndarray, examples: np.ndarray, rescoring: np.ndarray) -> float:
    """The share of all scores that a rescored example has moved past, on average."""
    shifts = []
    for column in [-1] if probabilities.shape[1] == 2 else range(probabilities.shape[1]):
        ordered = np.sort(probabilities[:, column])
        old, new = probabilities[examples, column], rescoring[:, column]
        new = np.where(np.abs(new - old) <= 8 * np.spacing(old), old, new)
        passed = sum(
            np.searchsorted(ordered, new, side) - np.searchsorted(ordered, old, side)
            for side in ("left", "right")
        )
        # An example always passes its own former score.
        shifts.append(np.maximum(np.abs(passed) - 1, 0).mean() / (2 * len(ordered)))
    return float(max(shifts))


def _same(first: np.ndarray, second: np.ndarray) -> bool:
    return np.allclose(first, second, rtol=1e-13, atol=0)


def _changed_by(change: float) -> str:
    return f"A score changed by {change:.2g} with the other test examples or their order."
