"""Finds a track by name, file or dataset folder, and varies it."""

from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

from pydantic import ValidationError

from seizurebench.common.text import check_format, read_toml, spelt_as
from seizurebench.datasets.catalog import described_folder, find_dataset, known_datasets
from seizurebench.datasets.simulator.recordings import RECORDING_SETTINGS
from seizurebench.datasets.simulator.signals import Simulation
from seizurebench.errors import InputError, invalid_fields, unknown_name
from seizurebench.metrics.table import METRICS
from seizurebench.settings import PathLike, data_root
from seizurebench.splits.table import SPLITS
from seizurebench.tables import TABLE_SUFFIXES, UNREAD_WORKBOOKS
from seizurebench.tasks.table import TASKS, is_continuous
from seizurebench.tracks.known import known_tracks
from seizurebench.tracks.spec import OPERATING_POINTS, TRACK_FORMAT, Track, full_names

#: Of each set, a track takes one. Setting it removes the one that the track had.
_ALTERNATIVES = (
    {"segment", "segment_seconds"},
    {"window_samples", "window_seconds"},
    set(OPERATING_POINTS),
)
_FIXED = {
    *("format", "name", "version", "title", "description", "dataset", "simulation", "variation"),
    "ranks_predictions",
}


def load_track(
    track: PathLike | Track, settings: Mapping[str, Any] | None = None, data: PathLike | None = None
) -> Track:
    """A built-in track, a track file or a dataset folder, with `settings` changed.

    Parameters
    ----------
    track : str, Path or Track
        A track's name or file, a dataset's name or folder, or a table of features.
    settings : mapping, optional
        Fields of `Track` to change. They are kept as its `variation`, which is never ranked.
    data : str or Path, optional
        The data root. By default `SEIZUREBENCH_DATA`, or else `./data`.

    Returns
    -------
    Track

    Examples
    --------
    >>> load_track("sim-holdout", {"split": "grouped"}).variation
    {'split': 'grouped'}
    """
    known = {} if isinstance(track, Track) else known_tracks()
    path = {name.lower(): each for name, each in known.items()}.get(str(track).lower(), track)
    if isinstance(path, Track):
        return vary(_validated(path.model_dump(), f"track {path.name}"), settings or {})
    path = described_folder(Path(path).expanduser())
    if path.suffix.lower() in (*TABLE_SUFFIXES, *UNREAD_WORKBOOKS) and not path.is_dir():
        table = find_dataset(path, data).resolve()
        return track_of_dataset(table.stem, str(table), settings or {})
    if path.is_file() or path.suffix == ".toml":
        return vary(_read(path), settings or {})
    for folder in (path, data_root(data) / path):
        if folder.is_dir():
            return track_of_dataset(folder.resolve().name, str(folder.resolve()), settings or {})
    if str(track) in known_datasets() and not known_datasets()[str(track)].needs_folder:
        return track_of_dataset(str(track), str(track), settings or {})
    hint = "It is no folder either. `seizurebench list tracks` shows all."
    raise unknown_name("track", str(track), known, hint)


def vary(track: Track, settings: Mapping[str, Any]) -> Track:
    """The track with other settings. Those that change it are recorded as its variation."""
    settings = _respelt(settings)
    varied = _changed(track, settings)
    task = {"task": varied.task} if varied.task not in (track.task, track.task or "clips") else {}
    unchanged = _changed(track, task).digest()
    changes = {
        k: v for k, v in settings.items() if _changed(track, {**task, k: v}).digest() != unchanged
    } | task
    return (
        varied.model_copy(update={"variation": {**track.variation, **changes}})
        if changes
        else track
    )


def setting_names(track: Track) -> set[str]:
    """All that `vary` can change."""
    return (Track.model_fields.keys() - _FIXED) | _simulation_settings(track, track.task)


def _simulation_settings(track: Track, task: str | None) -> set[str]:
    if track.dataset != "simulated":
        return set()
    return set(RECORDING_SETTINGS if is_continuous(task) else Simulation.model_fields)


def _changed(track: Track, settings: Mapping[str, Any]) -> Track:
    fields = track.model_dump()
    for alternatives in _ALTERNATIVES:
        if alternatives & settings.keys():
            fields.update(dict.fromkeys(alternatives))
    task = str(settings.get("task", track.task))
    if track.task and task != track.task and task in TASKS:
        # Another task brings its own rules and metric.
        fields.update(dict.fromkeys([*TASKS[track.task].settings, "metric"]))
    own = Track.model_fields.keys() - _FIXED
    of_simulation = _simulation_settings(track, task)
    for name, value in settings.items():
        if name in own:
            fields[name] = value
        elif (short := name.removeprefix("simulation.")) in of_simulation:
            fields["simulation"][short] = value
        elif name in _FIXED:
            raise InputError(f"`{name}` is no setting to vary. It belongs in a track's file.")
        else:
            raise unknown_name("track setting", name, own | of_simulation)
    return _validated(fields, f"track {track.name}")


def _read(path: Path) -> Track:
    fields = {"name": path.stem, **full_names(read_toml(path))}
    check_format(fields.get("format"), TRACK_FORMAT, path)
    if "variation" in fields:
        raise InputError(f"{path}: `variation` is not a setting of track files. Remove it.")
    dataset = fields.get("dataset")
    if isinstance(dataset, str) and dataset not in known_datasets():
        beside = path.parent / dataset
        fields["dataset"] = (
            str(beside.resolve()) if beside.exists() else spelt_as(dataset, known_datasets())
        )
    return _validated(fields, path)


def track_of_dataset(name: str, dataset: str, settings: Mapping[str, Any]) -> Track:
    """The track of a dataset that has no track file."""
    # It has no task or split to depart from, so choosing them is no variation.
    settings = _respelt(settings)
    chosen = {key: value for key, value in settings.items() if key in ("task", "split")}
    return vary(_changed(Track(name=name, dataset=dataset), chosen), settings)


def _respelt(settings: Mapping[str, Any]) -> dict[str, Any]:
    """The settings with names and keywords as we spell them: `Task = "DETECTION"` is understood."""
    keywords: dict[str, Iterable[str]]
    keywords = {"task": TASKS, "split": SPLITS, "metric": METRICS, "role": ("train", "test")}
    return {
        name: spelt_as(value, keywords.get(name, ()))
        for name, value in full_names(settings).items()
    }


def _validated(fields: dict[str, Any], where: object) -> Track:
    try:
        track = Track(**_respelt(fields))
    except ValidationError as error:
        raise invalid_fields(where, error.errors()) from error
    for kind, known in (("task", TASKS), ("split", SPLITS), ("metric", METRICS)):
        if (name := getattr(track, kind)) is not None and name not in known:
            raise InputError(f"{where}: {unknown_name(kind, name, known)}")
    return track
