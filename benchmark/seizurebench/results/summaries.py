"""What one result, and a list of them, show of themselves at a prompt or in a notebook."""

from collections import defaultdict
from collections.abc import Sequence

from seizurebench.common.printing import Summary, counted
from seizurebench.errors import WARNING, some_of
from seizurebench.metrics.table import metric_title
from seizurebench.results.content import ResultContent
from seizurebench.results.frames import brief_frame, reason_of, varied_settings
from seizurebench.scoring.entrants import (
    SINGLE_SEED,
    chance_in_words,
    is_single_seed,
    tries_in_words,
)
from seizurebench.scoring.tries import ADVICE

HOW_TO_DEBUG = "Run it with `raise_errors=True` to have the exception raised for a debugger."
#: In a sweep over a track's settings, every row's reason begins alike. One sentence replaces them.
VARIED = "The track was varied"

NOT_RANKED_IF_VARIED = "Runs on a varied track are not ranked."


def summary_of_one(result: ResultContent) -> Summary:
    about = result.about_track
    title = f"{result.method} on {result.track_label}{' (simulated data)' * result.simulated}"
    if result.status != "ok":
        notes = [HOW_TO_DEBUG] if result.traceback else []
        why = {str(result.status): result.reason or "No reason was recorded."}
        return Summary(title, why, notes=notes, verbatim=result.traceback or "")
    score = "undefined" if result.score is None else f"{result.score:.3f}"
    if result.interval and not result.has_old_interval:
        score += " (95% interval {:.3f} to {:.3f})".format(*result.interval)
    subjects = counted(len(result.subjects or result.subject_sizes), "subject")
    folds = f"{about.split}, {counted(about.folds, 'fold')}"
    facts = {
        "score": score,
        "metric": metric_title(about.metric),
        "above chance": ", ".join(filter(None, chance_in_words(result))),
        "threshold": result.thresholding,
        "split": folds * (about.split != "none"),
        "tested": f"{counted(about.examples, 'example')} of {subjects}" * bool(about.examples),
        "seeds": some_of(f"{each:.3f}" for each in result.seed_scores),
        "tries": tries_in_words(result),
        "budget": result.budget or "",
        "not ranked": reason_of(result),
    }
    notes = [
        *_warnings(about.notes),
        *result.cautions,
        *result.notes,
        SINGLE_SEED * is_single_seed(result),
    ]
    return Summary(title, facts, notes=[*notes, ADVICE * (result.tries > 1)])


def summary_of_many(results: Sequence[ResultContent]) -> Summary:
    """What all rows share goes into the title, and their reasons go below the table."""
    if not results:
        return Summary("No results")
    table, first = brief_frame(results), results[0]
    title, shared = counted(len(results), "result"), ["reason", "ranked"]
    if table["track"].nunique() == 1:
        title += f" on {first.track}"
        shared.append("track")
    if all(result.simulated for result in results):
        title += " (simulated data)"
        shared.append("simulated")
    if "metric" not in table:
        title += f": {metric_title(first.about_track.metric)}, with its 95% interval"
    # A setting of 0.0001 must not be rounded as a score is.
    for name in {name for varied in varied_settings(results) for name in varied}:
        table[name] = table[name].map(_setting, na_action="ignore")
    by_reason: dict[str, dict[str, None]] = defaultdict(dict)
    for result in results:
        reasons = [result.reason, result.withdrawn_because, *result.unranked_because]
        for reason in (each for each in reasons if each and not each.startswith(VARIED)):
            by_reason[reason if result.reason else f"Not ranked. {reason}"][result.method] = None
    traceback = next((result.traceback for result in results if result.traceback), "")
    notes = [
        *dict.fromkeys(note for each in results for note in _warnings(each.about_track.notes)),
        *dict.fromkeys(f"{r.method}: {note}" for r in results for note in _warnings(r.notes)),
        ADVICE * ("tries" in table),
        NOT_RANKED_IF_VARIED * any(result.variation for result in results),
        *(f"{some_of(methods, 3)}: {reason}" for reason, methods in by_reason.items()),
        traceback and HOW_TO_DEBUG,
    ]
    return Summary(title, {}, table.drop(columns=shared, errors="ignore"), notes, traceback)


def _setting(value: object) -> str:
    return f"{value:.6g}" if isinstance(value, float) else str(value)


def _warnings(notes: Sequence[str]) -> list[str]:
    return [note for note in notes if note.startswith(WARNING)]
