"""Leak: a record on both sides."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from seizurebench.audit.evidence import Evidence
from seizurebench.audit.report import Outcome
from seizurebench.audit.split_checks.wording import lacking, on_both_sides
from seizurebench.audit.timeline import combined


def units(evidence: Evidence) -> np.ndarray:
    """Records; or, where a recording may be cut in time, windows that start at the same time."""
    if not evidence.has("record"):
        return np.arange(len(evidence.rows))
    records = evidence.units("record")
    records = np.where(records < 0, records.max() + 1 + np.arange(len(records)), records)
    if not evidence.continuous:
        return records
    if "example" in evidence.rows:
        return np.arange(len(records)) if "line" not in evidence.rows else evidence.units("example")
    return combined(records, pd.factorize(evidence.numbers("start"), use_na_sentinel=False)[0])


def check(evidence: Evidence) -> Iterator[Outcome]:
    named = evidence.has("record") and not evidence.continuous
    noun = "record" if named else "example"
    yield on_both_sides(
        evidence,
        "record",
        units(evidence),
        lambda row: f"record {evidence.value('record', row)}" if named else "one example",
        "A model can recognise the signal that it was trained on.",
        "Split whole records, and cut them into windows afterwards."
        if named
        else "Take the test examples out of the training part.",
        noun,
    )
    yield from lacking(
        evidence,
        "record",
        evidence.codes("record") >= 0,
        "a record, so windows of one record cannot be recognised",
        "Name the record that each row was cut from.",
    )
