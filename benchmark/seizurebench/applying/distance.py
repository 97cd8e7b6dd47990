"""Finds new recordings that lie far from the training data, where no score can be trusted.

The measure is the audit's *shift*: the chance that a new example is farther from its nearest
training example than a cross-validated one is from its own. It needs no labels, and 0.5 means none.
For a model of several people, the cross-validation leaves out whole people, so a new person is
measured against how much people differ anyway.
"""

from dataclasses import replace

import numpy as np
import pandas as pd

from seizurebench.applying.holdouts import UnlabelledHoldout
from seizurebench.audit.shift import shift_by_subject
from seizurebench.errors import NotApplicable
from seizurebench.prepared.folds import Fold

#: From this shift on, nearly all of a recording is unlike nearly all of the training data.
FAR = 0.9
_MOST_TRAINING_EXAMPLES, _MOST_OF_A_SUBJECT, _MOST_OF_A_RECORDING = 1000, 300, 30
_FOLDS = 5


def shifts_of(holdout: UnlabelledHoldout) -> dict[str, float]:
    """By recording, or for clips by subject. Empty if the training data allows no comparison."""
    prepared, new = holdout.prepared, holdout.examples
    examples = prepared.examples
    by_record = bool(examples.timeline)
    owners = holdout.names["record" if by_record else "subject"]
    most = _MOST_OF_A_RECORDING if by_record else _MOST_OF_A_SUBJECT
    new = new.iloc[np.concatenate([_some(r, most) for r in new.groupby(owners).indices.values()])]
    known = examples.table.iloc[_some(prepared.folds[0].train, _MOST_TRAINING_EXAMPLES)]
    units = pd.factorize(known["person" if known["person"].nunique() > 1 else "group"])[0]
    if not units.any():
        return {}
    # Each owner counts as a subject, under a name that no training subject has.
    stand_ins = "\0" + owners[new.index]
    table = pd.concat([known, new.assign(subject=stand_ins)], ignore_index=True)
    info = {name: examples.info[own] for name, own in zip(stand_ins, new["subject"], strict=True)}
    sample = replace(
        prepared, examples=replace(examples, table=table, info={**examples.info, **info})
    )
    rows, fold_of = np.arange(len(known)), units * _FOLDS // (units.max() + 1)
    crossed = [Fold("", rows[fold_of != n], rows[fold_of == n]) for n in np.unique(fold_of)]
    held_out = [Fold("", rows, own + len(known)) for own in new.groupby(stand_ins).indices.values()]
    try:
        shifts = shift_by_subject(replace(sample, folds=crossed), replace(sample, folds=held_out))
    except NotApplicable:
        return {}
    return {name[1:]: shift for name, shift in shifts.items()}


def _some(rows: np.ndarray, most: int) -> np.ndarray:
    return rows[np.linspace(0, len(rows) - 1, min(most, len(rows))).round().astype(int)]
