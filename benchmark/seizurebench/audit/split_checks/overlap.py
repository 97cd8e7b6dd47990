"""Leak: a test window that overlaps a training window in time."""

from collections.abc import Iterator

import numpy as np

from seizurebench.audit.evidence import Evidence
from seizurebench.audit.report import Finding, Outcome, Passed, unchecked
from seizurebench.audit.split_checks.wording import lacking


def check(evidence: Evidence) -> Iterator[Outcome]:
    known = ~np.isnan(evidence.numbers("start") + evidence.numbers("duration"))
    fix = "Give each row's `start` and `duration` in seconds."
    yield from lacking(evidence, "overlap", known, "a start and a duration", fix)
    if not known.any():
        return
    if evidence.record_clock:
        yield unchecked(
            "overlap",
            "Starts count within each record, so times were compared only within records.",
            "Give `start` on the subject's clock.",
        )
    timeline = evidence.timeline
    hits = evidence.collect(timeline.within, evidence.timed_passes)
    if not len(hits):
        yield Passed("overlap", "No test row overlaps a training row in time.")
        return

    def shared(test: int, train: int) -> str:
        pair = [test, train]
        return f"which share {timeline.ends[pair].min() - timeline.starts[pair].max():.4g} s"

    evidence.faults["overlap"] = hits
    one_clock = not (evidence.clocks.any() or evidence.record_clock)
    yield Finding(
        check="overlap",
        severity="leak",
        message=f"{evidence.share(hits)} overlap a training row in time, so the same samples are "
        "trained on and tested.",
        fix="Split time into blocks, and drop the training rows that overlap a test row, as "
        "sb.splits.Embargoed does."
        + " If these rows are of different people, give each row's `subject`."
        * one_clock,
        count=len(hits),
        examples=evidence.describe(hits, shared),
    )
