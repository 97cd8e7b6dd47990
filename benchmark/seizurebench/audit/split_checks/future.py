"""Warning: training on what happens after the test data."""

from collections.abc import Iterator

import numpy as np

from seizurebench.audit.evidence import Evidence
from seizurebench.audit.report import Finding, Outcome, Passed, unchecked
from seizurebench.audit.split_checks.wording import lacking


def check(evidence: Evidence) -> Iterator[Outcome]:
    starts = evidence.numbers("start")
    known = ~np.isnan(starts)
    yield from lacking(evidence, "future", known, "a start", "Give each row's `start` in seconds.")
    if not known.any():
        return
    hits = evidence.collect(evidence.timeline.before, evidence.timed_passes)
    if len(hits):
        yield Finding(
            check="future",
            severity="warning",
            message=f"{evidence.share(hits)} are scored by a model trained on later data of the "
            "same subject. A device learns from the past alone, and may do worse.",
            fix="For a prospective claim, train on the past only, as the `forward` split does.",
            count=len(hits),
            examples=evidence.describe(
                hits, lambda test, train: f"which starts {starts[train] - starts[test]:g} s later"
            ),
        )
    elif evidence.record_clock:
        message = "Starts count within each record, so the order of the records is unknown."
        yield unchecked("future", message, "Give `start` on the subject's clock.")
    else:
        yield Passed("future", "No fold trains on data that follows a test row of its subject.")
