"""`data check`: what a dataset holds, and everything that is wrong with it."""

import json
from collections.abc import Iterable
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from seizurebench.common.printing import Summary, prints_briefly
from seizurebench.common.progress import tracked
from seizurebench.datasets.catalog import (
    described_folder,
    find_dataset,
    is_table_file,
    load_dataset,
    read_any,
)
from seizurebench.datasets.dataset import Dataset, NoRecords, SignalInfo, Source, dropout_share
from seizurebench.datasets.exclusion import without
from seizurebench.datasets.readers.feature_table import Columns
from seizurebench.datasets.readers.recordings import AbsentSource
from seizurebench.datasets.reading import Problem, Reading
from seizurebench.datasets.single_file import read_single_file
from seizurebench.errors import InputError, some_of
from seizurebench.settings import PathLike

_VALUES_PER_READ = 1 << 25
_MOSTLY = 0.5
_SUMMED = ("records", "hours", "seizures", "records_with_seizures", "gaps", "gap_hours")
_SUBJECT_COLUMNS = ("subject", "person", "channels", "rate", *_SUMMED, "dropout_share", "labels")
_RECORD_COLUMNS = ("record", "subject", "channels", "rate", "seconds", "seizures", "dropout_share")


@prints_briefly
@dataclass(frozen=True, eq=False)
class DataReport:
    """What `check` found. Unknown figures are NaN, such as gaps where records have no start.

    Parameters
    ----------
    name, title : str
        The dataset's.
    layout : str
        How its files were recognised, such as `bids` or `edf`.
    simulated : bool
        Whether it is simulated.
    subjects : DataFrame
        `subject`, `person`, `channels`, `rate`, `records`, `hours`, `seizures`,
        `records_with_seizures`, `gaps`, `gap_hours`, `dropout_share` and `labels` (label to count).
    records : DataFrame
        `record`, `subject`, `channels`, `rate`, `seconds`, `seizures` and `dropout_share`.
    problems : DataFrame
        `severity` (`error` or `warning`), `message` and `record`.
    notes : tuple of str
        Departures from the files that are no problem, such as an ECG that is not used.
    """

    name: str
    title: str
    layout: str
    simulated: bool
    subjects: pd.DataFrame
    records: pd.DataFrame
    problems: pd.DataFrame
    notes: tuple[str, ...]

    @property
    def ok(self) -> bool:
        """Whether no problem is an error."""
        return not (self.problems["severity"] == "error").any()

    @property
    def totals(self) -> dict[str, float]:
        """The counts of subjects and people, and the sums of the subjects' figures."""
        subjects = self.subjects
        sums = {column: float(subjects[column].sum()) for column in _SUMMED}
        counts = {key: value if "hours" in key else int(value) for key, value in sums.items()}
        return {"subjects": len(subjects), "people": int(subjects["person"].nunique()), **counts}

    @property
    def _has_only_labels(self) -> bool:
        """Clips have labels in place of seizure times, so a count of 0 seizures would mislead."""
        return any(self.subjects["labels"]) and not self.totals["seizures"]

    def _summary(self) -> Summary:
        title = (
            f"{self.title}{' (simulated)' * self.simulated}: {'usable' if self.ok else 'faulty'}"
        )
        unknown = [column for column in _SUMMED if self.subjects[column].isna().all()]
        if self._has_only_labels:
            unknown += ["seizures", "records_with_seizures"]
        totals = {
            name.replace("_", " "): f"{sum_:,.6g}"
            for name, sum_ in self.totals.items()
            if name not in unknown
        }
        found = self.problems.sort_values("severity", kind="stable")
        problems = [f"{row.severity.capitalize()}: {row.message}" for row in found.itertuples()]
        return Summary(title, {"layout": self.layout, **totals}, notes=[*problems, *self.notes])

    def to_dict(self) -> dict[str, Any]:
        """Give what `data check --json` prints.

        Returns
        -------
        dict
        """
        about = {key: getattr(self, key) for key in ("name", "title", "layout", "simulated", "ok")}
        tables = {
            key: json.loads(getattr(self, key).to_json(orient="records"))
            for key in ("subjects", "records", "problems")
        }
        return {**about, "totals": self.totals, **tables, "notes": list(self.notes)}


def check(
    dataset: PathLike | Dataset,
    data: PathLike | None = None,
    *,
    exclude: str | Iterable[str] = (),
    signals: bool = True,
    progress: bool | None = None,
    columns: Columns | None = None,
) -> DataReport:
    """Describe a dataset, and list its problems.

    Parameters
    ----------
    dataset : str, Path or Dataset
        A dataset's name, a folder, a feature table or one signal file.
    data : str or Path, optional
        The data root. By default `SEIZUREBENCH_DATA`, else `./data`.
    exclude : str or iterable of str
        Records, files or subjects to leave out.
    signals : bool
        Whether to decode every signal. Without that, neither drop-outs nor damage inside a
        signal is found.
    progress : bool, optional
        Whether to show progress. By default it shows once the work has taken a few seconds.
    columns : mapping, optional
        The names of columns in a feature table or in a folder's tables, as in `load_dataset`.

    Returns
    -------
    DataReport

    Examples
    --------
    >>> sb.datasets.check(sb.datasets.simulate_recordings(), signals=False).totals["seizures"]
    8
    """
    reading = Reading(exclude, quiet=True)
    try:
        layout, opened = _open(dataset, data, columns, reading)
    except InputError as error:
        if not any(problem.severity == "error" for problem in reading.problems):
            raise
        if not isinstance(error, NoRecords):
            reading.problems.append(Problem("error", str(error)))
        subjects, records = (pd.DataFrame(columns=c) for c in (_SUBJECT_COLUMNS, _RECORD_COLUMNS))
        name = Path(str(dataset)).name
        return DataReport(name, name, "unknown", False, subjects, records, _table(reading), ())
    for warning in opened.warnings:
        reading.warn(warning)
    records = _measure(opened, reading, signals, progress)
    _check_seizures(opened, records, reading)
    rows = [_subject_row(opened, own, reading) for _, own in records.groupby("subject", sort=False)]
    if len(lost := records["record"][records["dropout_share"] > _MOSTLY]):
        reading.warn(f"Mostly drop-out, and scored all the same: {some_of(lost)}.")
    if len(unknown := records["record"][records["seconds"] == 0]):
        reading.warn(f"Of unknown length, and not counted in the hours: {some_of(unknown, 3)}.")
    if opened.seizures.empty and (opened.records["label"] == "").all() and layout != "file":
        reading.warn("No record has a label or a seizure, so there is nothing to learn.")
    told = {problem.message for problem in reading.problems}
    return DataReport(
        opened.name,
        opened.title,
        layout,
        opened.simulated,
        pd.DataFrame(rows, columns=_SUBJECT_COLUMNS),
        records[list(_RECORD_COLUMNS)].replace({"seconds": {0: np.nan}}).reset_index(drop=True),
        _table(reading),
        tuple(note for note in opened.notes if note not in told),
    )


def _open(
    dataset: PathLike | Dataset, data: PathLike | None, columns: Columns | None, reading: Reading
) -> tuple[str, Dataset]:
    if isinstance(dataset, Dataset):
        return "python", without(dataset, reading.excluded)
    if dataset == "simulated":
        return "python", load_dataset(dataset, exclude=reading.excluded)
    path = Path(dataset).expanduser().absolute()
    if not path.is_file():
        return read_any(find_dataset(dataset, data), reading, columns)
    if is_table_file(path) or described_folder(path) != path:
        return read_any(path, reading, columns)
    return "file", reading.finish(read_single_file(path, reading))


def _table(reading: Reading) -> pd.DataFrame:
    problems = sorted(dict.fromkeys(reading.problems), key=lambda problem: problem.severity)
    return pd.DataFrame(map(asdict, problems), columns=["severity", "message", "record"])


def _measure(
    dataset: Dataset, reading: Reading, signals: bool, progress: bool | None
) -> pd.DataFrame:
    """The readable records, with their sizes."""
    rows, names = [], dataset.records["record"].tolist()
    is_table = dataset.features is not None and dataset.features.is_columns
    for name in tracked(names, "Reading", len(names), signals and progress):
        source = dataset.sources[name]
        with reading.record(name):
            info, absent = source.info(), isinstance(source, AbsentSource)
            share = _dropouts(source, info) if signals and not absent else np.nan
            shape = (len(info.channels), info.rate) if info.channels else (np.nan, np.nan)
            # A row of features need not say how long its window was.
            rows.append((name, *shape, np.nan if is_table else info.seconds, share, absent))
    columns = ["record", "channels", "rate", "seconds", "dropout_share", "absent"]
    types = {"record": str, "seconds": float, "dropout_share": float, "absent": bool}
    records = dataset.records.merge(pd.DataFrame(rows, columns=columns).astype(types), on="record")
    counts = records["record"].map(dataset.seizures["record"].value_counts())
    return records.assign(seizures=counts.fillna(0).astype(int))


def _dropouts(source: Source, info: SignalInfo) -> float:
    """Decodes the whole record, a part at a time. Features do not show drop-outs."""
    step, lost = max(1, _VALUES_PER_READ // len(info.channels)), 0.0
    for start in range(0, info.samples, step):
        part = source.read(start, min(start + step, info.samples))
        lost += dropout_share(part, info.rate) * part.shape[-1] if part.ndim == 2 else np.nan
    return lost / max(info.samples, 1)


def _check_seizures(dataset: Dataset, records: pd.DataFrame, reading: Reading) -> None:
    seizures = dataset.seizures.merge(records[records["seconds"] > 0], on="record")
    seizures = seizures.sort_values(["record", "onset"])
    for row in seizures[seizures["onset"] >= seizures["seconds"]].itertuples():
        message = (
            f"{dataset.where}: {row.record} lasts {row.seconds:g} s, but a seizure is marked at "
            f"{row.onset:g} s. Give seconds from the record's start."
        )
        reading.problems.append(Problem("error", message, row.record))
    ends = seizures["onset"] + seizures["duration"]
    outlasting = (ends > seizures["seconds"] + 1) & (seizures["onset"] < seizures["seconds"])
    if outlasting.any():
        reading.warn(f"A seizure runs past the end of {some_of(seizures['record'][outlasting])}.")
    overlapping = seizures["onset"] < ends.groupby(seizures["record"]).shift()
    if overlapping.any():
        reading.warn(f"Seizures overlap in {some_of(seizures['record'][overlapping].unique())}.")


def _subject_row(dataset: Dataset, own: pd.DataFrame, reading: Reading) -> dict[str, Any]:
    subject = own["subject"].iloc[0]
    shapes = own[~own["absent"]].drop_duplicates(["channels", "rate"])
    if shapes["channels"].nunique() > 1 or not np.allclose(shapes["rate"], shapes["rate"].max()):
        kinds = some_of(
            f"{r.record} has {r.channels} at {r.rate:g} Hz" for r in shapes.itertuples()
        )
        message = f"{subject}: its records differ in channels or rate ({kinds}). Make them alike."
        reading.problems.append(Problem("error", message))
    gaps = gap_hours = np.nan
    if own["start"].notna().all() and (own["seconds"] > 0).all():
        ordered = own.sort_values("start", kind="stable")
        between = ordered["start"] - (ordered["start"] + ordered["seconds"]).cummax().shift()
        slack = (
            1 / own["rate"].max() if dataset.features is None and own["rate"].notna().any() else 0.5
        )
        gaps, gap_hours = int((between > slack).sum()), between[between > slack].sum() / 3600
        if len(early := ordered["record"][between < -slack]):
            reading.warn(f"{subject}: records overlap in time: {some_of(early)}.")
    lost = (own["dropout_share"] * own["seconds"]).sum(skipna=False)
    return {
        "subject": subject,
        "person": own["person"].iloc[0],
        "channels": own["channels"].min(),
        "rate": np.nan if dataset.features else own["rate"].min(),
        "records": len(own),
        "hours": own["seconds"].sum(min_count=1) / 3600,
        "seizures": int(own["seizures"].sum()),
        "records_with_seizures": int((own["seizures"] > 0).sum()),
        "gaps": gaps,
        "gap_hours": gap_hours,
        "dropout_share": lost / (own["seconds"].sum() or np.nan),
        "labels": own["label"][own["label"] != ""].value_counts(sort=False).to_dict(),
    }
