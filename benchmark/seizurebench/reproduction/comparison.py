"""Sets stored results beside published figures. It needs no data and trains nothing."""

from collections import defaultdict
from collections.abc import Iterable, Mapping
from typing import TYPE_CHECKING, Any, Literal

from pydantic import BaseModel

from seizurebench.datasets.catalog import known_datasets
from seizurebench.prepared.loading import load_track
from seizurebench.reproduction.published import Figure, Papers, Protocol, published_figures
from seizurebench.results.result import Result
from seizurebench.splits.table import is_leaky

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

    def _repr_html_(self) -> str:
        return str(self.frame().drop(columns=["citation", "metric"]).to_html())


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
        alike = [r for r in matching(figure, figure.safe) if (r.budget == "quick") == quick]
        rows.append(_row(figure, ours, _best(figure, alike), missing))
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
    figure: Figure, ours: Result | None, safe: Result | None, missing: Mapping[str, str]
) -> Comparison:
    reproduced = _value(figure, ours)
    verdict, reason = _verdict(figure, ours, missing)
    if safe and safe.status != "ok" and reproduced is not None:
        reason += f" The leakage-safe run gave no score: {safe.reason}"
    if safe and ours and safe.subjects.keys() != ours.subjects.keys() and reproduced is not None:
        safe = None
    return Comparison(
        **figure.model_dump(include=Comparison.model_fields.keys() - {"protocol", "safe", "note"}),
        track=figure.protocol.track,
        metric_label=_label(figure.metric),
        reproduced=reproduced,
        safe=_value(figure, safe),
        difference=None if reproduced is None else reproduced - figure.published,
        verdict=verdict,
        protocol=figure.protocol.description,
        safe_protocol=figure.safe.description if figure.safe else None,
        note=f"{reason} {figure.note}".strip(),
    )


def _verdict(
    figure: Figure, ours: Result | None, missing: Mapping[str, str]
) -> tuple[Verdict, str]:
    track, needs = figure.protocol.track, f"It needs {figure.needs}."
    if track is None:
        return "missing-data", needs
    if track in missing:
        return "missing-data", f"{needs} {missing[track]}"
    if ours is None:
        return "not-run", f"{needs} {_how_to_get(track)}".strip()
    if ours.status == "failed":
        return "failed", str(ours.reason)
    if ours.status == "not-applicable":
        # A method applies to its own paper's data, so this is another form of it, such as features.
        return "missing-data", f"{ours.reason} {needs} {_how_to_get(track)}".strip()
    if not _has_all_subjects(figure, ours):
        tested = f"The run tested only {', '.join(ours.subjects)}."
        return "missing-data", f"{tested} {needs} {_how_to_get(track)}".strip()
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


def _how_to_get(track: str) -> str:
    known = known_datasets().get(track.partition("-")[0])
    return known.how_to_get if known else ""


def _label(metric: str) -> str:
    kind, _, name = metric.partition(".")
    if kind == "subject_metrics":
        subject, name = _subject_and_name(metric)
        return f"{name.removesuffix('_trained_threshold').replace('_', ' ')} of {subject}"
    general = {"subjects": f"AUC of {name}", "pooled": f"pooled AUC, {name} calibration"}
    return _METRIC_NAMES.get(metric) or general.get(kind, name.replace("_", " "))
