"""`seizurebench.reproduce`."""

from collections.abc import Iterable
from pathlib import Path
from typing import Any

from seizurebench.common.assignments import format_assignments
from seizurebench.errors import InputError, MissingData, unknown_name
from seizurebench.methods.context import Budget, Device
from seizurebench.reproduction.comparison import Comparisons, compare_figures
from seizurebench.reproduction.published import Figure, Papers, Protocol, published_figures
from seizurebench.results.result import Results
from seizurebench.results.store import load_results
from seizurebench.settings import PathLike


def reproduce(
    papers: Papers = None,
    *,
    every_figure: bool = False,
    methods: str | Iterable[str] = (),
    tracks: str | Iterable[str] = (),
    segments: int | Iterable[int] = (),
    safe: bool = True,
    train: bool = True,
    data: PathLike | None = None,
    out: PathLike = "results",
    budget: Budget = "paper",
    device: Device = "auto",
    jobs: int | None = None,
    scheduler: str | None = None,
    progress: bool | None = None,
    seeds: int = 1,
) -> Comparisons:
    """Rerun the main figures of these papers, by default of all, and set ours beside them.

    Stored fits are reused, so an interrupted call resumes.

    Parameters
    ----------
    papers : str or iterable of str, optional
        `korshunova`, `moazen`, `ruggeri`, `suchak` or `terbouche`.
    every_figure : bool
        Add the other figures, such as single subjects and Moazen's sweep over segment lengths.
    methods, tracks : str or iterable of str
        Only the figures of these methods, or on these tracks.
    segments : int or iterable of int
        Only these segment lengths of the sweep, in samples.
    safe : bool
        Also run each method under a leakage-safe protocol.
    train : bool
        If False, only read the results under `out`.
    data, out, budget, device, jobs, scheduler, progress, seeds
        As for `seizurebench.run`.

    Returns
    -------
    Comparisons
        One row per figure. Missing data is a row's verdict, and no error.

    Examples
    --------
    >>> rows = sb.reproduce("korshunova", methods="korshunova-lda")
    >>> rows.frame()[["source", "published", "reproduced", "verdict"]]
    """
    figures = _choose(published_figures(papers), every_figure, methods, tracks, segments)
    if not train:
        return compare_figures(figures, load_results(Path(out).expanduser()))

    from seizurebench.running.runner import run

    results = Results()
    missing: dict[str, str] = {}
    for protocol, names in _runs(figures, safe):
        track = str(protocol.track)
        try:
            results += run(
                track,
                names,
                settings=protocol.settings,
                calibrate=protocol.calibrate,
                data=data,
                out=out,
                budget=budget,
                device=device,
                jobs=jobs,
                scheduler=scheduler,
                progress=progress,
                seeds=seeds,
            )
        except MissingData as error:
            missing[track] = str(error)
    return compare_figures(figures, results, missing)


def _choose(
    figures: list[Figure], every_figure: bool, methods: Any, tracks: Any, segments: Any
) -> list[Figure]:
    """The headline figures among those that match, or all of them if none is a headline."""
    filters = (
        ("method", methods, lambda f: (f.method, f.method.partition(":")[0])),
        ("track", tracks, lambda f: (f.protocol.track,)),
        ("segment length", segments, lambda f: (f.variation.get("segment"),)),
    )
    chosen = figures
    for kind, given, names_of in filters:
        wanted = [str(name) for name in (given if _is_several(given) else [given])]
        if not wanted:
            continue
        known = {str(name) for figure in figures for name in names_of(figure) if name}
        for name in wanted:
            if name.lower() not in map(str.lower, known):
                hint = f"These papers have figures for: {', '.join(sorted(known)) or 'none'}."
                raise unknown_name(kind, name, known, hint)
        lowered = set(map(str.lower, wanted))
        chosen = [f for f in chosen if lowered & {str(name).lower() for name in names_of(f)}]
        every_figure |= kind == "segment length"
    if not chosen:
        raise InputError("No published figure has that method, track and segment. Leave one out.")
    if every_figure:
        return chosen
    return [figure for figure in chosen if figure.headline] or chosen


def _is_several(given: Any) -> bool:
    return isinstance(given, Iterable) and not isinstance(given, str)


def _runs(figures: list[Figure], safe: bool) -> list[tuple[Protocol, list[str]]]:
    """Each track and its settings once, with its methods. The papers' protocols come first."""
    wanted = [(figure.protocol, figure.method) for figure in figures]
    wanted += [(figure.safe, figure.method) for figure in figures if safe and figure.safe]
    # A method's run with inner folds gives its other figures too, and shares their score file.
    calibrated = {_run_key(protocol, method) for protocol, method in wanted if protocol.calibrate}
    runs: dict[tuple[object, ...], tuple[Protocol, list[str]]] = {}
    for protocol, method in wanted:
        if protocol.track:
            *contest, name = key = _run_key(protocol, method)
            settled = protocol.model_copy(update={"calibrate": key in calibrated})
            runs.setdefault((*contest, settled.calibrate), (settled, []))[1].append(name)
    return list(runs.values())


def _run_key(protocol: Protocol, method: str) -> tuple[str, str, str]:
    return str(protocol.track), format_assignments(protocol.settings), protocol.method or method
