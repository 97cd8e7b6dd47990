"""`audit data`: can a dataset leak, however it is split?"""

from collections.abc import Mapping
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from seizurebench.audit.given_data import command, name_to_type, with_table_read
from seizurebench.audit.of_data import copies, feature_rows, shortcuts
from seizurebench.audit.of_data.survey import survey
from seizurebench.audit.reports.report import Report
from seizurebench.common.progress import progress_bar
from seizurebench.datasets.catalog import load_dataset
from seizurebench.datasets.dataset import Dataset
from seizurebench.running.commands import column_options
from seizurebench.settings import PathLike


def data(
    dataset: PathLike | Dataset | pd.DataFrame,
    *,
    columns: Mapping[str, str] | None = None,
    data: PathLike | None = None,
    progress: bool | None = None,
) -> Report:
    """Look for copied records, shared samples, and labels that follow from trivia.

    Every record is read.

    Parameters
    ----------
    dataset : str, path, Dataset or DataFrame
        A dataset's name or folder, or a table of features.
    columns : mapping, optional
        A table's names for our columns, as in ``{"label": "Class"}``.
    data : path, optional
        The data root.
    progress : bool, optional
        Whether to show progress. By default it shows once the work has taken a few seconds.

    Returns
    -------
    Report
        Its verdict is ``clear`` if no record is a copy of another. A table also needs groups,
        subjects or times. That says nothing of any particular split.

    Examples
    --------
    >>> import seizurebench as sb
    >>> data(sb.datasets.simulate_clips(subjects=1, clip_seconds=2)).verdict
    'clear'
    """
    given = with_table_read(dataset, columns, data)
    opened = given if isinstance(given, Dataset) else load_dataset(given, data)
    report = Report(
        kind="data",
        target=opened.name,
        simulated=opened.simulated,
        command=command("data", name_to_type(dataset, opened.name), *column_options(columns)),
        sizes={"records": len(opened.records), "subjects": len(opened.subjects)},
    )
    is_table = opened.features is not None and opened.features.is_columns
    of_signals = (
        _check_table(report, opened) if is_table else _check_signals(report, opened, progress)
    )
    outcomes, report.shortcuts = shortcuts.check(opened, of_signals)
    report.add(outcomes)
    report._pictures.append(partial(_picture, opened))
    return report


def _check_signals(
    report: Report, dataset: Dataset, progress: bool | None
) -> dict[str, list[float]]:
    with progress_bar(f"{dataset.name}: records", len(dataset.records), progress) as step:
        surveyed = survey(dataset, step)
    for check in (copies.check_duplicates, copies.check_near_duplicates, copies.check_chunks):
        report.add(check(dataset, surveyed))
    return shortcuts.properties(surveyed)


def _check_table(report: Report, dataset: Dataset) -> dict[str, list[float]]:
    """A row of features has no amplitude, drop-outs or length that could be a shortcut."""
    values = np.array([dataset.read(record).ravel() for record in dataset.records["record"]])
    report.required, report.notes = list(feature_rows.REQUIRED), list(dataset.notes)
    report.add(feature_rows.check_rows(dataset, values))
    return {}


def _picture(dataset: Dataset) -> Any:
    from seizurebench.audit.embedding_picture import embedding_picture
    from seizurebench.errors import InputError
    from seizurebench.running.runner import open_track

    try:
        return embedding_picture(open_track(dataset))
    except InputError:
        # A dataset that makes no track has no examples to draw.
        return None
