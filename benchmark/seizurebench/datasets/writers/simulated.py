"""`data simulate`: simulated data in each original format, written one record at a time."""

import shutil
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from seizurebench.common.progress import tracked
from seizurebench.common.storage import write_atomically
from seizurebench.datasets.builtin import bonn
from seizurebench.datasets.dataset import Dataset
from seizurebench.datasets.limits import MAX_WRITTEN_VALUES
from seizurebench.datasets.reading import SIMULATED_FILE
from seizurebench.datasets.simulator.clips import simulate_clips
from seizurebench.datasets.simulator.recordings import simulate_recordings
from seizurebench.datasets.writers import clips, recordings
from seizurebench.datasets.writers.folder import claim_folder
from seizurebench.errors import InputError, unknown_name
from seizurebench.settings import PathLike

Settings = Mapping[str, Any]


@dataclass(frozen=True)
class _Format:
    simulator: Callable[..., Dataset]
    write: Callable[[Dataset, Path], Iterator[None]]
    defaults: Settings = field(default_factory=dict)
    #: The size of one real record.
    full_size: Settings = field(default_factory=dict)
    #: What the format itself settles.
    fixed: Settings = field(default_factory=dict)


_CONTEST = {"subjects": 2, "interictal_groups": 9, "preictal_groups": 6, "test_share": 1 / 3}
_CLIP = {"channels": 16, "clip_seconds": 600}
_SCALP = {"channels": 22, "rate": 256}
_BONN = {
    "subjects": 1,
    "channels": 1,
    "rate": bonn.RATE_HZ,
    "clip_seconds": 4097 / bonn.RATE_HZ,
    "clips_per_group": 1,
    "interictal_groups": 200,
    "preictal_groups": 200,
    "ictal_groups": 100,
}
_FORMATS = {
    "aes2014": _Format(
        simulate_clips, clips.write_aes2014, _CONTEST, {**_CLIP, "rate": 399.6097561}
    ),
    "melbourne2016": _Format(simulate_clips, clips.write_melbourne_kaggle, _CONTEST, _CLIP),
    "melbourne2016-ecosystem": _Format(
        simulate_clips, clips.write_melbourne_ecosystem, _CONTEST, _CLIP
    ),
    "bonn": _Format(simulate_clips, clips.write_bonn, fixed=_BONN),
    "folder": _Format(simulate_clips, clips.write_arrays, _CONTEST, _CLIP),
    "chbmit": _Format(simulate_recordings, recordings.write_chbmit, full_size=_SCALP),
    "bids": _Format(simulate_recordings, recordings.write_bids, full_size=_SCALP),
    "edf": _Format(simulate_recordings, recordings.write_edf_folder, full_size=_SCALP),
}
_YEAR_SECONDS = 365.25 * 86_400
# The files begin in 2001, and the two-digit years of EDF end in 2084.
_EDF_YEARS = 83
_NOTICE = (
    "Everything in this folder is simulated by seizurebench. None of it is EEG of a patient.\n"
)


def simulate(
    layout: str,
    out: PathLike,
    *,
    full_size: bool = False,
    progress: bool | None = None,
    **settings: Any,
) -> Path:
    """Write simulated data in an original format.

    Parameters
    ----------
    layout : str
        aes2014, melbourne2016, melbourne2016-ecosystem, bonn or folder, which are clips, or
        chbmit, bids or edf, which are continuous recordings.
    out : str or Path
        A new or empty folder.
    full_size : bool
        Whether each record is as large as a real one.
    progress : bool, optional
        Whether to show progress. By default it shows once the work has taken a few seconds.
    **settings
        The fields of `Simulation` for clips, and of `RecordingSimulation` for recordings.

    Returns
    -------
    Path
        The folder.

    Examples
    --------
    >>> folder = sb.datasets.simulate("bids", "ward", files=3, file_seconds=600)  # doctest: +SKIP
    """
    return write_simulated(layout, out, settings, full_size, progress)


def write_simulated(
    layout: str, out: PathLike, settings: Settings, full_size: bool, progress: bool | None
) -> Path:
    if layout not in _FORMATS:
        raise unknown_name("layout", layout, _FORMATS)
    chosen = _FORMATS[layout]
    if settled := sorted(chosen.fixed.keys() & settings.keys()):
        raise InputError(f"The {layout} layout settles `{settled[0]}` itself. Remove that setting.")
    sized = chosen.full_size if full_size else {}
    dataset = chosen.simulator(**{**chosen.defaults, **sized, **settings, **chosen.fixed})
    folder = Path(out).expanduser().absolute()
    _check_room(dataset, folder)
    claim_folder(folder)
    steps = chosen.write(dataset, folder)
    for step, _ in enumerate(tracked(steps, "Simulating", len(dataset.records), progress)):
        # Not before the first record, so that refused settings leave the folder empty.
        if step == 0:
            write_atomically(folder / SIMULATED_FILE, _NOTICE)
    return folder


def _check_room(dataset: Dataset, folder: Path) -> None:
    info = next(iter(dataset.sources.values())).info()
    values = info.samples * len(info.channels)
    if values > MAX_WRITTEN_VALUES:
        raise InputError(
            f"simulation: asks for files of {values:,} values, and the limit is "
            f"{MAX_WRITTEN_VALUES:,}. Lower `file_seconds`, `channels` or `rate`."
        )
    years = (dataset.records["start"].max() + info.seconds) / _YEAR_SECONDS
    if years > _EDF_YEARS and dataset.records["time_of_day_seconds"].notna().any():
        raise InputError(
            f"simulation: spans {years:,.0f} years, and EDF's dates allow {_EDF_YEARS}. "
            "Lower `files` or `gap_seconds`."
        )
    # No layout takes less than two bytes a value.
    needed = 2 * values * len(dataset.records)
    free = shutil.disk_usage(next(path for path in (folder, *folder.parents) if path.exists())).free
    if needed > free:
        raise InputError(
            f"{folder}: has {free / 1e9:,.1f} GB free, and this simulation needs at least "
            f"{needed / 1e9:,.1f} GB. Ask for fewer or shorter records."
        )
