"""Checks of how training and test rows lie in time."""

from collections.abc import Iterator
from functools import partial

import numpy as np

from seizurebench.leakage.evidence import SplitEvidence
from seizurebench.leakage.findings import Finding, Outcome, Passed, unchecked
from seizurebench.leakage.unit_checks import lacking


def check_overlap(evidence: SplitEvidence) -> Iterator[Outcome]:
    """Leak: a test window that overlaps a training window in time."""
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
    hits = evidence.nearest_in_time(timeline.within)
    if not len(hits) and evidence.durations_inferred:
        yield _overlap_without_durations(evidence)
        return
    if not len(hits):
        yield Passed("overlap", "No test row overlaps a training row in time.")
        return

    def shared(test: int, train: int) -> str:
        pair = [test, train]
        return f"which share {timeline.ends[pair].min() - timeline.starts[pair].max():.4g} s"

    evidence.faults["overlap"] = hits
    fix = (
        "Split time into blocks, and drop the training rows that overlap a test row, as "
        "sb.splits.Embargoed does."
    )
    if not (evidence.clocks.any() or evidence.record_clock):
        fix += " If these rows are of different people, give each row's `subject`."
    yield Finding(
        check="overlap",
        severity="leak",
        message=f"{evidence.share(hits)} overlap a training row in time, so the same samples are "
        "trained on and tested.",
        fix=fix,
        count=len(hits),
        examples=evidence.describe(hits, shared),
    )


def _overlap_without_durations(evidence: SplitEvidence) -> Outcome:
    """Sliding windows outlast the step between their starts, so only a wide gap rules it out."""
    seconds, step = evidence.embargo_seconds, np.nanmax(evidence.numbers("duration"))
    near = evidence.nearest_in_time(partial(evidence.timeline.within, margin_seconds=seconds))
    if seconds >= step and not len(near):
        return Passed("overlap", f"No test row of up to {step + seconds:g} s can overlap.")
    message = f"Rows overlap if they are longer than the {step:g} s between their starts."
    return unchecked("overlap", message, "Give each row's `duration` in seconds.")


def time_apart(evidence: SplitEvidence, test: int, train: int) -> str:
    gap = evidence.timeline.gaps(np.array(test), np.array(train))
    return f"{max(round(float(gap), 3), 0):.4g} s apart"


def check_embargo(evidence: SplitEvidence) -> Iterator[Outcome]:
    """Warning: a training row shortly before or after a test row."""
    known, seconds = ~np.isnan(evidence.numbers("start")), evidence.embargo_seconds
    yield from lacking(evidence, "embargo", known, "a start", "Give each row's `start` in seconds.")
    if not known.any():
        return
    if not seconds:
        yield unchecked("embargo", "The embargo is 0 s.", "Set one to look for close neighbours.")
        return
    hits = evidence.nearest_in_time(partial(evidence.timeline.within, margin_seconds=seconds))
    if "overlap" in evidence.faults:
        hits = hits.where(~np.isin(hits.test, evidence.faults["overlap"].test))
    if len(hits):
        yield Finding(
            check="embargo",
            severity="warning",
            message=f"{evidence.share(hits)} lie within {seconds:g} s of a training row. "
            "EEG changes slowly, so neighbours resemble each other even without overlap.",
            fix="Drop the training rows within the embargo, as sb.splits.Embargoed does.",
            count=len(hits),
            examples=evidence.describe(hits, partial(time_apart, evidence)),
        )
    elif evidence.record_clock:
        message = "Starts count within each record, so neighbouring records cannot be recognised."
        yield unchecked("embargo", message, "Give `start` on the subject's clock.")
    elif "overlap" not in evidence.faults:
        yield Passed("embargo", f"No training row lies within {seconds:g} s of a test row.")


def check_future(evidence: SplitEvidence) -> Iterator[Outcome]:
    """Warning: training on what happens after the test data."""
    starts = evidence.numbers("start")
    known = ~np.isnan(starts)
    yield from lacking(evidence, "future", known, "a start", "Give each row's `start` in seconds.")
    if not known.any():
        return
    hits = evidence.nearest_in_time(evidence.timeline.before)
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
