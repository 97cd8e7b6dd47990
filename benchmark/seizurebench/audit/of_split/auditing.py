"""`audit split`: does a split leak?"""

import os
import warnings
from collections.abc import Iterable, Mapping
from typing import Any, Literal

import pandas as pd

from seizurebench.audit.of_split.completing import starts_restart, with_dataset
from seizurebench.audit.of_split.durations import infer_durations
from seizurebench.audit.of_split.fold_table import FoldTable, read_fold_table
from seizurebench.audit.of_split.from_python import rows_and_folds
from seizurebench.audit.of_split.judging import split_report
from seizurebench.audit.of_split.record_names import with_names_read
from seizurebench.audit.of_split.repairing import repaired_table
from seizurebench.audit.reports.report import Report
from seizurebench.datasets.dataset import Dataset
from seizurebench.errors import InputError, unknown_name
from seizurebench.leakage.evidence import SplitEvidence
from seizurebench.leakage.own_split import embargo_of
from seizurebench.settings import PathLike
from seizurebench.splits.table import SPLITS
from seizurebench.tasks.table import is_continuous
from seizurebench.tracks.spec import Track

Clock = Literal["subject", "record"]


def split(
    folds: Any,
    X: Any = None,
    y: Any = None,
    groups: Any = None,
    *,
    records: Any = None,
    subjects: Any = None,
    persons: Any = None,
    seizures: Any = None,
    start_seconds: Any = None,
    duration_seconds: Any = None,
    columns: Mapping[str, str] | None = None,
    track: PathLike | Track | Dataset | None = None,
    data: PathLike | None = None,
    cross_subject: bool | None = None,
    continuous: bool = False,
    embargo_seconds: float | None = None,
    clock: Clock | None = None,
) -> Report:
    """Check whether a split leaks.

    Parameters
    ----------
    folds : path, DataFrame, splitter, pair or list of pairs
        A fold table, with `record`, and `fold` or `role`. Or a scikit-learn splitter, a
        ``(train, test)`` pair of indices or masks, or a list of pairs, whose rows the arguments
        from `X` to `duration_seconds` describe.
    X : array or DataFrame, optional
        Features or raw windows, in the order of recording. Duplicates and neighbours are found
        in them.
    y : array, optional
        Each row's label.
    groups : array, optional
        Rows with the same value must stay together, as the clips of one hour must.
    records : array, optional
        The clip or recording that each row was cut from.
    subjects : array, optional
        Each row's subject.
    persons : array, optional
        Each row's person, where one person has two subject ids.
    seizures : array, optional
        The seizure that each row lies in or leads up to; -1 for none.
    start_seconds : array, optional
        Each row's start on its subject's clock. Dates and times are taken too.
    duration_seconds : float or array, optional
        The rows' length. By default the step between regular starts.
    columns : mapping, optional
        A fold table's names for our columns, as in ``{"subject": "Patient"}``.
    track : str, path, Track or Dataset, optional
        Gives what a fold table leaves out.
    data : path, optional
        The data root in which `track` finds its dataset.
    cross_subject : bool, optional
        Whether results are claimed for new people. By default they are if the folds keep all
        subjects apart.
    continuous : bool
        Whether records are long recordings that may be cut in time.
    embargo_seconds : float, optional
        The least gap between training and test rows. By default the track's, or 300.
    clock : {"subject", "record"}, optional
        What starts count from. By default "record" if most records start at the same time.

    Returns
    -------
    Report
        Its verdict is ``clear`` only if people, groups, times or `X` show that the test rows are
        independent of the training rows.

    Examples
    --------
    >>> from sklearn.model_selection import KFold
    >>> hours = [row // 6 for row in range(60)]
    >>> split(KFold(5, shuffle=True, random_state=0), groups=hours).verdict
    'leak'
    """
    arrays = {
        "label": y,
        "group": groups,
        "record": records,
        "subject": subjects,
        "person": persons,
        "seizure": seizures,
        "start": start_seconds,
        "duration": duration_seconds,
    }
    if isinstance(folds, str | os.PathLike | pd.DataFrame):
        if any(values is not None for values in (X, *arrays.values())):
            raise InputError("A fold table describes its own rows. Put the arrays in its columns.")
        claims = (cross_subject, continuous, embargo_seconds, clock)
        read = read_fold_table(folds, columns)
        return split_report(_table_evidence(read, track, data, *claims), read.table.path.name)
    if columns or track:
        raise InputError("`columns` and `track` go with a fold table. Give arrays in their place.")
    evidence = SplitEvidence(
        *rows_and_folds(folds, X, arrays),
        cross_subject,
        continuous,
        embargo_of(None) if embargo_seconds is None else embargo_seconds,
    )
    _settle_clock(evidence, clock)
    infer_durations(evidence)
    target = type(folds).__name__ if hasattr(folds, "split") else "index arrays"
    return split_report(evidence, target, X)


def repair(
    folds: PathLike | pd.DataFrame,
    *,
    columns: Mapping[str, str] | None = None,
    track: PathLike | Track | Dataset | None = None,
    data: PathLike | None = None,
    cross_subject: bool | None = None,
    continuous: bool = False,
    embargo_seconds: float | None = None,
    clock: Clock | None = None,
) -> pd.DataFrame:
    """Mend a fold table: move rows between folds, and drop those that still lie too near.

    Parameters
    ----------
    folds : path or DataFrame
        The fold table.
    columns : mapping, optional
        The table's names for our columns.
    track : str, path, Track or Dataset, optional
        Gives what the table leaves out.
    data : path, optional
        The data root in which `track` finds its dataset.
    cross_subject : bool, optional
        Whether each person must stay in one fold.
    continuous : bool
        Whether records are long recordings that may be cut in time.
    embargo_seconds : float, optional
        The least gap between training and test rows. By default the track's, or 300.
    clock : {"subject", "record"}, optional
        What starts count from.

    Returns
    -------
    pandas.DataFrame
        The table's own columns. Its `attrs` count the rows that were `moved` and `dropped`.
    """
    read = read_fold_table(folds, columns)
    claims = (cross_subject, continuous, embargo_seconds, clock)
    return repaired_table(read, _table_evidence(read, track, data, *claims))


def _table_evidence(
    read: FoldTable,
    track: PathLike | Track | Dataset | None,
    data: PathLike | None,
    cross_subject: bool | None,
    continuous: bool,
    embargo_seconds: float | None,
    clock: Clock | None,
) -> SplitEvidence:
    rules = None
    if track is None:
        rows = with_names_read(read.rows, read.notes)
    else:
        rules, dataset = _rules_and_dataset(track, data)
        rows = with_dataset(read, rules, dataset, clock)
        continuous = continuous or is_continuous(rules.task)
        if cross_subject is None and rules.split and SPLITS[rules.split].cross_subject:
            cross_subject = True
        if dataset.records["start"].notna().any() and clock in (None, "record"):
            clock = "subject"
    embargo_seconds = embargo_of(rules) if embargo_seconds is None else embargo_seconds
    evidence = SplitEvidence(rows, read.folds, cross_subject, continuous, embargo_seconds)
    evidence.notes += read.notes
    _settle_clock(evidence, clock)
    infer_durations(evidence)
    return evidence


def _rules_and_dataset(
    track: PathLike | Track | Dataset, data: PathLike | None
) -> tuple[Track, Dataset]:
    from seizurebench.prepared.loading import load_track, track_of_dataset
    from seizurebench.prepared.track import open_dataset
    from seizurebench.tasks.table import settled

    if isinstance(track, Dataset):
        return settled(track_of_dataset(track.name, track.name, {}), track), track
    rules = load_track(track, data=data)
    dataset = open_dataset(rules, data)
    return settled(rules, dataset), dataset


def _settle_clock(evidence: SplitEvidence, clock: Clock | None) -> None:
    if clock not in (None, "subject", "record"):
        raise unknown_name("clock", str(clock), ("subject", "record"))
    if clock == "record" and not evidence.has("record"):
        raise InputError("Starts cannot count within records that are not named. Give `records`.")
    evidence.record_clock = clock == "record" or (clock is None and starts_restart(evidence))
    if evidence.record_clock and clock is None:
        evidence.notes.append(
            "Most records start at the same time, so starts were taken to count within each "
            "record. If they are on one clock, add --clock subject."
        )


def assert_no_leak(
    audited: Any, *arrays: Any, require: Iterable[str] = (), **options: Any
) -> Report:
    """Fail a test on a leak, and warn if the audit is inconclusive.

    Parameters
    ----------
    audited : Report, or the `folds` of `split`
        The report of any audit, or a split to audit.
    *arrays
        `X`, `y` and `groups`, as for `split`.
    require : str or iterable of str
        Checks that must have passed.
    **options
        The other arguments of `split`.

    Returns
    -------
    Report
        The audit's report.

    Raises
    ------
    AssertionError
        If a finding is a leak, the audited code crashed, or a check in `require` has not passed.

    Warns
    -----
    UserWarning
        On any other verdict than ``clear``, with what to supply.

    Examples
    --------
    >>> from sklearn.model_selection import GroupKFold
    >>> assert_no_leak(GroupKFold(2), groups=[1, 1, 2, 2]).verdict
    'clear'
    """
    __tracebackhide__ = True
    report = audited if isinstance(audited, Report) else split(audited, *arrays, **options)
    required = [require] if isinstance(require, str) else require
    unmet = [check for check in required if check not in report.passed]
    if not report.ok or unmet:
        lacking = f" Required, and not passed: {', '.join(unmet)}." if unmet else ""
        raise AssertionError(f"{report.conclusion}{lacking}\n\n{report.summary()}")
    if report.verdict != "clear":
        heading = f"{report.title}: the verdict is {report.verdict}."
        warnings.warn(" ".join([heading, *(report.to_supply or [report.conclusion])]), stacklevel=2)
    return report
