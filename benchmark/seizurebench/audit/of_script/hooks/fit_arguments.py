"""Reads what an estimator's `fit` is given beside its rows and labels."""

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from seizurebench.audit.of_script.following.watcher import Watcher
from seizurebench.audit.of_script.rows import tables
from seizurebench.audit.of_script.rows.records import FittedStep, Influences, Sample, distinct

_ROWS_AND_LABELS = ("X", "x", "y", "Y", "label", "groups")
_VALIDATION = ("eval_set", "eval_X", "eval_y", "X_val", "y_val")
_MOST_ITEMS = 8


def final_step(model: Any) -> Any:
    """The model within a search or a pipeline."""
    model = getattr(model, "best_estimator_", model)
    steps = vars(model).get("steps")
    return final_step(steps[-1][1]) if steps else model


def callbacks_in(options: dict[str, Any]) -> list[Any]:
    return list(_plain(options).get("callbacks") or [])


def validations(watcher: Watcher, estimator: Any, options: dict[str, Any]) -> list[Sample]:
    """The sets that the estimator scores while it learns."""
    given = _plain(options)
    pairs = given.get("eval_set")
    pairs = [] if pairs is None else pairs if isinstance(pairs, list) else [pairs]
    if pairs and isinstance(pairs[0], tuple) and isinstance(pairs[0][0], tuple):
        pairs = list(pairs[0])
    if (rows := given.get("eval_X", given.get("X_val"))) is not None:
        labels: Any = given.get("eval_y", given.get("y_val"))
        pairs = (
            list(zip(rows, labels, strict=True)) if isinstance(rows, tuple) else [(rows, labels)]
        )
    samples = [
        watcher.sample(*e[:2]) if isinstance(e, tuple | list) else watcher.sample(e) for e in pairs
    ]
    # skorch is given its validation set beforehand, by `predefined_split`.
    split = vars(final_step(estimator)).get("train_split")
    if (dataset := getattr(split, "keywords", {}).get("valid_ds")) is not None:
        samples.append(sample_of_dataset(watcher, dataset))
    if None in samples:
        watcher.add_gap("The rows of a validation set were not seen.", "Pass it as arrays.")
    return [sample for sample in samples if sample]


def sample_of_dataset(watcher: Watcher, dataset: Any) -> Sample | None:
    """Of skorch's `Dataset` or torch's `TensorDataset`."""
    held = getattr(dataset, "__dict__", {})
    return watcher.sample(*held.get("tensors", [held.get("X"), held.get("y")])[:2])


def not_understood(
    watcher: Watcher, args: Sequence[Any], options: dict[str, Any], is_of_folds: bool = False
) -> Influences:
    """A fit for each other argument that holds rows. What the model does with them is unknown."""
    known = _ROWS_AND_LABELS if is_of_folds else (*_ROWS_AND_LABELS, *_VALIDATION)
    named = [(f"`{name}`", value) for name, value in _plain(options).items() if name not in known]
    fits = []
    for name, value in [*(("an", each) for each in args), *named]:
        if samples := list(_samples(watcher, value)):
            origins = distinct(np.concatenate([sample.rows.origins for sample in samples]))
            described = "an argument of `fit`" if name == "an" else f"the argument {name} of `fit`"
            fits.append(
                FittedStep(name=described, kind="unknown", place=watcher.place(), origins=origins)
            )
    return frozenset(fits)


def _plain(options: dict[str, Any]) -> dict[str, Any]:
    """Without the names of a pipeline's steps, as in `clf__eval_set`."""
    return {name.rpartition("__")[2]: value for name, value in options.items()}


def _samples(watcher: Watcher, value: Any, depth: int = 3) -> Iterator[Sample]:
    note = watcher.ledger.find(value)
    if (note and note.sample) or (tables.is_table(value) and tables.shape_of(value)):
        yield from filter(None, [watcher.sample(value)])
    elif depth:
        held = value if isinstance(value, dict | list | tuple) else getattr(value, "__dict__", ())
        for each in list(held.values() if isinstance(held, dict) else held)[:_MOST_ITEMS]:
            yield from _samples(watcher, each, depth - 1)
