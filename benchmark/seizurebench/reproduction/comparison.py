"""Sets stored results beside published figures. It needs no data and trains nothing."""

from collections import defaultdict
from collections.abc import Iterable, Mapping
from functools import cache
from typing import TYPE_CHECKING, Any, Literal, cast

from pydantic import BaseModel

from seizurebench.common.printing import Summary, prints_briefly
from seizurebench.common.text import read_toml
from seizurebench.datasets.catalog import known_datasets
from seizurebench.prepared.loading import load_track
from seizurebench.reproduction.published import Figure, Papers, Protocol, published_figures
from seizurebench.results.result import Result
from seizurebench.splits.table import is_leaky
from seizurebench.tracks.known import builtin_tracks

if TYPE_CHECKING:
    import pandas as pd

Verdict = Literal[
    "reproduced",
    "missed",
    "not-comparable",
    "quick",
    "not-run",
    "missing-data",
    "failed",
]

_METRIC_NAMES = {
    "metrics.mean_subject_auc": "mean subject AUC",
    "metrics.mean_fold_auc": "mean fold AUC",
    "pooled.none": "pooled AUC",
}


class Comparison(BaseModel):
    """One published figure and ours. All values run from 0 to 1.

    Parameters
    ----------
    paper, citation, source : str
        The paper's name and citation, and the table that prints the figure.
    method : str
        What runs.
    track : str or None
        Where it runs. None where the data was never released.
    variation : dict
        Settings that tell it from the other figures of its table, such as the segment length.
    metric, metric_label : str
        Where a result holds the value, and its name in words.
    headline : bool
        Whether it is one of the paper's main figures.
    published : float
        The paper's value.
    reproduced, safe : float or None
        Ours under the paper's protocol, and under a leakage-safe one at the same budget.
    difference, tolerance : float or None
        `reproduced` minus `published`, and how large it may be.
    verdict : str
        `reproduced`, `missed`, `not-comparable`, `quick`, `not-run`, `missing-data` or `failed`.
    protocol, safe_protocol : str
        The two protocols in words.
    note : str
        Why the verdict is as it is, or which data is missing and how to get it.
    seeds, safe_seeds : int or None
        How many seeds `reproduced` and `safe` are the means of.
    data_note : str
        How the data behind ours differs from the paper's.
    """

    paper: str
    citation: str
    source: str
    method: str
    track: str | None
    variation: dict[str, Any]
    metric: str
    metric_label: str
    headline: bool
    published: float
    reproduced: float | None
    safe: float | None
    difference: float | None
    tolerance: float | None
    verdict: Verdict
    protocol: str
    safe_protocol: str | None
    note: str
    seeds: int | None = None
    safe_seeds: int | None = None
    data_note: str = ""


@prints_briefly
class Comparisons(list[Comparison]):
    """A list of comparisons, which a notebook shows as a table.

    Parameters
    ----------
    iterable : iterable of Comparison
        What it holds.
    """

    def frame(self) -> "pd.DataFrame":
        """The comparisons as a table.

        Returns
        -------
        pandas.DataFrame
            A row per figure, and a column per field of `Comparison`.
        """
        import pandas as pd

        return pd.DataFrame([row.model_dump() for row in self], columns=[*Comparison.model_fields])

    def _summary(self) -> Summary:
        shown = ["method", "track", "metric_label", "published", "reproduced", "safe", "verdict"]
        table = self.frame()[shown].dropna(axis="columns", how="all")
        note = "`frame()` has each figure's protocol and tolerance, and the notes on its data."
        return Summary("Published figures beside ours", table=table, notes=[note])


def compare(results: Iterable[Result], papers: Papers = None) -> Comparisons:
    """A row for every published figure of these papers, with ours where `results` holds it.

    Parameters
    ----------
    results : iterable of Result
        Such as `seizurebench.load_results()` gives. Nothing is trained.
    papers : str or iterable of str, optional
        By default all.

    Returns
    -------
    Comparisons
    """
    return compare_figures(published_figures(papers), results)


def compare_figures(
    figures: Iterable[Figure], results: Iterable[Result], missing: Mapping[str, str] = {}
) -> Comparisons:
    """`missing` says, by track, why its data could not be opened."""
    stored: dict[tuple[str | None, str], list[Result]] = defaultdict(list)
    for result in results:
        # Another seed may have been picked for its score.
        if not result.simulated and result.provenance.seed == 0:
            stored[result.track, result.method].append(result)
    on_raw = {
        _dataset_of(result.track)
        for results in stored.values()
        for result in results
        if result.input == "raw"
    }

    def matching(figure: Figure, protocol: Protocol | None) -> list[Result]:
        named = stored[protocol.track, protocol.method or figure.method] if protocol else []
        if not (protocol and named):
            return []
        track = load_track(str(protocol.track), protocol.settings)
        rules = {track.digest()}
        if track.keep_together and is_leaky(track.split):
            # Version 1 lacked only the joined near-duplicates, which a leaky split ignores.
            rules.add(track.model_copy(update={"version": 1, "keep_together": None}).digest())
        return [result for result in named if result.provenance.track_hash in rules]

    rows = Comparisons()
    for figure in figures:
        ours = _best(figure, matching(figure, figure.protocol))
        quick = ours is not None and ours.budget == "quick"
        same_budget = [r for r in matching(figure, figure.safe) if (r.budget == "quick") == quick]
        rows.append(_row(figure, ours, _best(figure, same_budget), missing, on_raw))
    return rows


def _best(figure: Figure, results: list[Result]) -> Result | None:
    """The most complete run, then the latest. Never the one with the best score."""
    return max(
        results,
        key=lambda r: (
            r.status == "ok",
            r.budget != "quick",
            _has_all_subjects(figure, r),
            r.provenance.created,
        ),
        default=None,
    )


def _has_all_subjects(figure: Figure, result: Result) -> bool:
    if figure.metric.startswith("subjects."):
        return _value(figure, result) is not None
    if figure.metric.startswith("subject_metrics."):
        return _subject_and_name(figure.metric)[0] in result.subjects
    return figure.subject_count in (None, len(result.subjects))


def _value(figure: Figure, result: Result | None) -> float | None:
    kind, _, name = figure.metric.partition(".")
    if result and kind == "subject_metrics":
        subject, name = _subject_and_name(figure.metric)
        return result.subject_metrics.get(subject, {}).get(name)
    return getattr(result, kind).get(name) if result else None


def _subject_and_name(metric: str) -> tuple[str, str]:
    subject, _, name = metric.removeprefix("subject_metrics.").rpartition(".")
    return subject, name


def _row(
    figure: Figure,
    ours: Result | None,
    safe: Result | None,
    missing: Mapping[str, str],
    on_raw: set[str],
) -> Comparison:
    reproduced = _value(figure, ours)
    verdict, reason = _verdict(figure, ours, missing, on_raw)
    if safe and safe.status != "ok" and reproduced is not None:
        reason += f" The leakage-safe run gave no score: {safe.reason}"
    if safe and ours and safe.subjects.keys() != ours.subjects.keys() and reproduced is not None:
        safe = None
    protocol = f", {figure.protocol.name.replace('-', ' ')}" if figure.has_twin else ""
    return Comparison(
        **figure.model_dump(include=Comparison.model_fields.keys() - {"protocol", "safe", "note"}),
        track=figure.protocol.track,
        metric_label=_label(figure.metric) + protocol,
        reproduced=reproduced,
        safe=_value(figure, safe),
        difference=None if reproduced is None else reproduced - figure.published,
        verdict=verdict,
        protocol=figure.protocol.description,
        safe_protocol=figure.safe.description if figure.safe else None,
        note=f"{reason} {figure.note}".strip(),
        seeds=_seeds(figure, ours),
        safe_seeds=_seeds(figure, safe),
        data_note=_data_note(ours) if ours and reproduced is not None else "",
    )


def _seeds(figure: Figure, result: Result | None) -> int | None:
    has_value = result is not None and _value(figure, result) is not None
    return 1 + len(result.provenance.further_seeds) if result and has_value else None


def _data_note(ours: Result) -> str:
    entry, about = known_datasets().get(_dataset_of(ours.track)), ours.about_track
    if ours.input != "features" or not (entry and entry.rebuild):
        return ""
    # `data pack` gives the user's own features the same title, but knows their bands.
    fetched_notes = cast(list[str], entry.rebuild.description.get("notes", []))
    if about.dataset == f"{entry.title} (band features)" and set(fetched_notes) - set(about.notes):
        return "Ours come from stored band features, which `data pack` made from the raw clips."
    return (
        "Ours come from a third party's band features, and not from the raw clips that the paper "
        f"used. {' '.join(fetched_notes)} No raw clip was at hand to confirm that."
    )


def _verdict(
    figure: Figure, ours: Result | None, missing: Mapping[str, str], on_raw: set[str]
) -> tuple[Verdict, str]:
    """`on_raw` names the datasets whose raw signals some result was made on."""
    track, needs = figure.protocol.track, f"It needs {figure.needs}."
    if track is None:
        return "missing-data", needs
    entry = known_datasets().get(_dataset_of(track))
    needs_account = bool(figure.needs_raw and entry and entry.steps)
    advice = entry.how_to_get if entry else ""
    if entry and needs_account:
        advice = f"That takes an account: `seizurebench data fetch {entry.name}` prints the steps."
    if track in missing:
        return "missing-data", f"{needs} {missing[track]}"
    if ours is None:
        is_missing = needs_account and _dataset_of(track) not in on_raw
        return "missing-data" if is_missing else "not-run", f"{needs} {advice}".strip()
    if ours.status == "failed":
        return "failed", str(ours.reason)
    if ours.status == "not-applicable":
        # A method applies to its own paper's data, so this is another form of it, such as features.
        return "missing-data", f"{ours.reason} {needs} {advice}".strip()
    if not _has_all_subjects(figure, ours):
        tested = f"The run tested only {', '.join(ours.subjects)}."
        return "missing-data", f"{tested} {needs} {advice}".strip()
    reproduced = _value(figure, ours)
    if reproduced is None and figure.metric not in ours.undefined:
        return "not-run", "The stored result lacks this figure. Run `reproduce --all`."
    if reproduced is None:
        return "failed", f"Ours is undefined. {ours.undefined.get(figure.metric, '')}".strip()
    if ours.budget == "quick":
        return "quick", "A run at the quick budget never counts as a reproduction."
    if figure.tolerance is None:
        return "not-comparable", ""
    within = round(abs(reproduced - figure.published), 9) <= figure.tolerance
    return "reproduced" if within else "missed", ""


@cache
def _dataset_of(track: str) -> str:
    place = builtin_tracks().get(track)
    return str(read_toml(place)["dataset"]) if place else track.partition("-")[0]


def _label(metric: str) -> str:
    kind, _, name = metric.partition(".")
    if kind == "subject_metrics":
        subject, name = _subject_and_name(metric)
        return f"{name.removesuffix('_trained_threshold').replace('_', ' ')} of {subject}"
    general = {"subjects": f"AUC of {name}", "pooled": f"pooled AUC, {name} calibration"}
    return _METRIC_NAMES.get(metric) or general.get(kind, name.replace("_", " "))
