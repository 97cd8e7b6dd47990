"""Warning: a training row shortly before or after a test row."""

from collections.abc import Iterator
from functools import partial

import numpy as np

from seizurebench.audit.evidence import Evidence
from seizurebench.audit.report import Finding, Outcome, Passed, unchecked
from seizurebench.audit.split_checks.wording import lacking


def check(evidence: Evidence) -> Iterator[Outcome]:
    known, seconds = ~np.isnan(evidence.numbers("start")), evidence.embargo_seconds
    yield from lacking(evidence, "embargo", known, "a start", "Give each row's `start` in seconds.")
    if not known.any():
        return
    if not seconds:
        yield unchecked("embargo", "The embargo is 0 s.", "Set one to look for close neighbours.")
        return
    timeline = evidence.timeline
    hits = evidence.collect(partial(timeline.within, margin_seconds=seconds), evidence.timed_passes)
    if "overlap" in evidence.faults:
        hits = hits.where(~np.isin(hits.test, evidence.faults["overlap"].test))
    if len(hits):

        def apart(test: int, train: int) -> str:
            pair = [test, train]
            gap = timeline.starts[pair].max() - timeline.ends[pair].min()
            return f"{max(gap, 0):.4g} s apart"

        yield Finding(
            check="embargo",
            severity="warning",
            message=f"{evidence.share(hits)} lie within {seconds:g} s of a training row. "
            "EEG changes slowly, so neighbours resemble each other even without overlap.",
            fix="Drop the training rows within the embargo, as sb.splits.Embargoed does.",
            count=len(hits),
            examples=evidence.describe(hits, apart),
        )
    elif evidence.record_clock:
        message = "Starts count within each record, so neighbouring records cannot be recognised."
        yield unchecked("embargo", message, "Give `start` on the subject's clock.")
    elif "overlap" not in evidence.faults:
        yield Passed("embargo", f"No training row lies within {seconds:g} s of a test row.")
