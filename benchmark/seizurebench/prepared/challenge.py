"""The public and the private part of a challenge's test set.

A challenge is a holdout track with `ranks_predictions`. Teams upload predictions for the whole test
set, and are shown their scores on its public part alone. The private part decides at the end, and
nobody can have tuned on it. The dataset's `usage` column says which record is in which part.
"""

from dataclasses import replace
from typing import Literal
from weakref import WeakKeyDictionary

import pandas as pd

from seizurebench.errors import InputError, some_of
from seizurebench.prepared.track import PreparedTrack

TestPart = Literal["public", "private"]

_USAGES = ("public", "private", "ignored")
_PARTS: WeakKeyDictionary[PreparedTrack, dict[TestPart, PreparedTrack]] = WeakKeyDictionary()


def usage_of(records: pd.DataFrame, where: str) -> pd.Series:
    """`public`, `private` or `ignored` for each of these test records, or for their examples.

    A misspelt or missing word is refused, since taking it for `public` could give a label away.
    """
    usage = records["usage"].str.strip().str.lower()
    if (usage == "").all():
        return usage.replace("", "public")
    if len(unclear := records["record"][~usage.isin(_USAGES)].unique()):
        raise InputError(
            f"{where}: the `usage` of {some_of(unclear, 3)} is none of {', '.join(_USAGES)}. In a "
            "challenge, give one of these for every test record, or for none."
        )
    return usage


def parts_of(prepared: PreparedTrack) -> dict[TestPart, PreparedTrack]:
    """The track with each part as its whole test set. A part with no examples is absent."""
    if prepared not in _PARTS:
        table = prepared.examples.table
        usage = usage_of(table[table["role"] == "test"], prepared.dataset.where)
        usage_by_row = usage.reindex(table.index).to_numpy()
        found: dict[TestPart, PreparedTrack] = {}
        for part in ("public", "private"):
            folds = [replace(f, test=f.test[usage_by_row[f.test] == part]) for f in prepared.folds]
            if tested := [fold for fold in folds if len(fold.test)]:
                found[part] = replace(prepared, folds=tested)
        _PARTS[prepared] = found
    return _PARTS[prepared]
