"""`data pack`: raw clips as a folder of band features."""

import shutil
from collections.abc import Iterable, Sequence
from pathlib import Path

import numpy as np
import pandas as pd
from joblib import Parallel, delayed

from seizurebench.common.progress import tracked
from seizurebench.common.storage import atomic_file, digest, slug
from seizurebench.datasets.catalog import load_dataset
from seizurebench.datasets.dataset import Dataset, Source, common_shape
from seizurebench.datasets.exclusion import without
from seizurebench.datasets.writers.folder import claim_folder, write_description
from seizurebench.errors import InputError, NotApplicable, some_of
from seizurebench.settings import PathLike
from seizurebench.views.bands import Bands
from seizurebench.views.base import ExampleInfo, FeatureLayout, View, ViewPlan

_UNFINISHED = ".packing"
# As in the clips task, which cuts clips this close in length to the shortest.
_LENGTH_TOLERANCE = 0.01


def pack(
    dataset: PathLike | Dataset,
    out: PathLike,
    data: PathLike | None = None,
    *,
    exclude: str | Iterable[str] = (),
    frame_seconds: float | None = None,
    band_edges: Sequence[float] | None = None,
    jobs: int = 1,
    progress: bool | None = None,
) -> Path:
    """Write `Bands(band_edges, frame_seconds, std=True)` of every clip as a dataset folder.

    An interrupted call goes on where it stopped.

    Parameters
    ----------
    dataset : str, Path or Dataset
        Raw clips, by name, folder or as opened.
    out : str or Path
        A new or empty folder.
    data : str or Path, optional
        The data root. By default `SEIZUREBENCH_DATA`, else `./data`.
    exclude : str or iterable of str
        Records, files or subjects to leave out.
    frame_seconds : float, optional
        By default 30 for long clips.
    band_edges : sequence of float, optional
        In Hz. By default those of the standard eight bands.
    jobs : int
        How many processes to use, or 0 for one per core.
    progress : bool, optional
        Whether to show progress. By default it shows once the work has taken a few seconds.

    Returns
    -------
    Path
        The folder.
    """
    if jobs < 0:
        raise InputError(f"--jobs is {jobs}. Use a number from 1 up, or 0 for one per core.")
    raw = (
        without(dataset, exclude)
        if isinstance(dataset, Dataset)
        else load_dataset(dataset, data, exclude)
    )
    if raw.features:
        raise InputError(f"{raw.where}: holds features already. Use it as it is.")
    if len(raw.seizures):
        raise InputError(
            f"{raw.where}: holds continuous recordings, and only clips are packed. "
            "Run on it as it is."
        )
    bands = Bands(band_edges, frame_seconds, std=True)
    members = {
        name: own["record"].tolist() for name, own in raw.records.groupby("subject", sort=False)
    }
    infos = {subject: _example_info(raw, records) for subject, records in members.items()}
    plans = {subject: _plan(raw, bands, info) for subject, info in infos.items()}
    layout = _shared_layout(raw, plans)

    folder = Path(out).expanduser().absolute()
    unfinished = folder / _UNFINISHED
    if not unfinished.is_dir():
        claim_folder(folder)
        unfinished.mkdir()
    work = [
        delayed(_pack_clip)(raw.sources[record], plans[subject].view, infos[subject], unfinished)
        for subject, records in members.items()
        for record in records
    ]
    finished = Parallel(jobs or -1, return_as="generator")(work)
    parts = iter(list(tracked(finished, "Packing", len(work), progress)))
    for subject, records in members.items():
        _stack([next(parts) for _ in records], folder / f"{slug(subject)}.npy")
    subjects = raw.records["subject"]
    places = pd.DataFrame(
        {"file": subjects.map(slug) + ".npy", "row": subjects.groupby(subjects).cumcount()}
    )
    notes = [note for plan in plans.values() for note in plan.notes]
    write_description(folder, raw, places, f"{raw.title} (band features)", layout, notes)
    shutil.rmtree(unfinished)
    return folder


def _example_info(dataset: Dataset, records: list[str]) -> ExampleInfo:
    rate, channels, lengths = common_shape(dataset, records)
    if lengths.max() > lengths.min() * (1 + _LENGTH_TOLERANCE):
        short, long = (
            dataset.sources[records[i]].where for i in (lengths.argmin(), lengths.argmax())
        )
        raise InputError(
            f"{short}: has {lengths.min()} samples, and {long} has {lengths.max()}. "
            "Only equally long clips are packed; leave one out with --exclude."
        )
    return ExampleInfo(rate, channels, int(lengths.min()))


def _plan(dataset: Dataset, bands: Bands, info: ExampleInfo) -> ViewPlan:
    try:
        return bands.plan(info)
    except NotApplicable as reason:
        raise InputError(
            f"{dataset.where}: cannot be packed so. {reason} Change --frame or --edges."
        ) from reason


def _shared_layout(dataset: Dataset, plans: dict[str, ViewPlan]) -> FeatureLayout:
    layouts = {
        FeatureLayout(
            "log-band-amplitude", float(p.frame_seconds or 0), p.band_edges or (), True
        ): subject
        for subject, p in plans.items()
    }
    if len(layouts) > 1:
        raise InputError(
            f"{dataset.where}: {some_of(layouts.values())} would get different bands or frames. "
            "Choose --edges and --frame that suit every subject's rate and clip length."
        )
    return next(iter(layouts))


def _pack_clip(source: Source, view: View, info: ExampleInfo, unfinished: Path) -> Path:
    path = unfinished / f"{digest(source.digest(), vars(view), info.samples)}.npy"
    if not path.exists():
        features = np.asarray(view.compute(source.read(0, info.samples), info), "<f4", order="C")
        with atomic_file(path) as stream:
            np.save(stream, features)
    return path


def _stack(parts: list[Path], path: Path) -> None:
    shape = (len(parts), *np.load(parts[0]).shape)
    with atomic_file(path) as stream:
        header = {"descr": "<f4", "fortran_order": False, "shape": shape}
        np.lib.format.write_array_header_1_0(stream, header)
        for part in parts:
            stream.write(np.load(part).tobytes())
