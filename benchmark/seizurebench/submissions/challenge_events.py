"""Scores events in whole recordings on each part of a challenge's test set."""

from collections.abc import Callable

from seizurebench.common.storage import digest
from seizurebench.metrics.scores import Scores
from seizurebench.prepared.challenge import TestPart, usage_of
from seizurebench.prepared.track import open_dataset
from seizurebench.results.result import Result
from seizurebench.running.assembly import set_part_scores
from seizurebench.settings import PathLike
from seizurebench.tasks.examples import select_records
from seizurebench.tracks.spec import Track


def scored_by_part(score: Callable[[Track], Result], track: Track, data: PathLike | None) -> Result:
    """`score` gives the result on all of a track's test records. Each part is such a track."""
    dataset = open_dataset(track, data)
    records = select_records(dataset, track.subjects, track.role)
    tested = records[records["role"] == "test"]
    usage, result = usage_of(tested, dataset.where), score(track)
    by_part: dict[TestPart, Result] = {}
    for part in ("public", "private"):
        if (usage == part).any():
            others = (*(track.exclude or ()), *tested["record"][usage != part])
            by_part[part] = score(track.model_copy(update={"exclude": others or None}))
    set_part_scores(result, {part: _scores_of(own) for part, own in by_part.items()})
    result.contest = digest(result.contest, usage.tolist())
    sizes = {part: own.about_track.examples for part, own in by_part.items()}
    about = result.about_track
    about.title, about.description = track.title or about.title, track.description
    about.scored_part, about.subjects = "public", dataset.subjects
    about.examples, about.private_examples = sizes.get("public", 0), sizes.get("private", 0)
    return result


def _scores_of(result: Result) -> Scores:
    return Scores(**{name: getattr(result, name) for name in Scores.model_fields})
