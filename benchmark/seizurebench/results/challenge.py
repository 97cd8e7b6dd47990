"""A challenge's result as the board shows it before the end, and after it.

Its own fields hold the scores on the public part of the test set, and nothing in them depends on
the private part. Those on the private part lie apart, in `private`, which no page, download or
published file reads. Revealing puts them in the place of the others.
"""

from collections.abc import Iterable

from seizurebench.common.storage import digest
from seizurebench.metrics.scores import Scores
from seizurebench.results.content import UsageScores
from seizurebench.results.result import Result

UNDEFINED_SCORE = "The score is undefined."


def numbered_subjects(names: Iterable[str]) -> dict[str, str]:
    """What an export or a published board calls each subject, by the order of the dataset."""
    return {name: f"subject-{number}" for number, name in enumerate(dict.fromkeys(names), 1)}


def revealed(result: Result) -> Result:
    """The result on the private part. One with no such part stays as it is."""
    about = result.about_track
    if about.scored_part != "public" or not about.private_examples:
        return result
    private = result.private or Scores()
    public = UsageScores(
        examples=about.examples,
        score=result.score,
        pooled_auc=result.metrics.get("pooled_auc"),
        tries=result.tries,
    )
    reasons = [why for why in result.unranked_because if not why.startswith(UNDEFINED_SCORE)]
    if result.status == "ok" and private.score is None:
        reasons.append(f"{UNDEFINED_SCORE} {private.undefined.get('score', '')}".strip())
    counted = {"scored_part": "private", "examples": about.private_examples}
    # Another contest, so that no row on the public part is ever ranked beside these. No try was
    # chosen by its score here, so the tests need not allow for them.
    return result.model_copy(
        update={
            **{name: getattr(private, name) for name in Scores.model_fields},
            "private": None,
            "usage": {"public": public} if result.status == "ok" else {},
            "contest": digest(result.contest, "private"),
            "about_track": about.model_copy(update=counted),
            "ranked": result.status == "ok" and not reasons,
            "unranked_because": reasons,
            "stored_tries": 1,
            "stored_best_try": True,
        }
    )
