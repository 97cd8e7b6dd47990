"""Scores on the public and the private part of a contest's test set."""

from collections.abc import Sequence
from dataclasses import replace

from seizurebench.results.model import UsageScores
from seizurebench.scoring.scorer import FoldScores, score_contest
from seizurebench.tracks.contest import Contest


def usage_scores(contest: Contest, folds: Sequence[FoldScores]) -> dict[str, UsageScores]:
    """One entry for each of the two parts that has labels. Most datasets have neither."""
    records = contest.dataset.records
    if contest.examples.timeline:
        return {}
    usage = records.set_index("record")["usage"]
    usage_of = contest.examples.table["record"].map(usage).to_numpy()
    found = {}
    for part in ("public", "private"):
        own = [
            FoldScores(replace(each.fold, test=each.fold.test[kept]), each.probabilities[kept])
            for each in folds
            if (kept := usage_of[each.fold.test] == part).any()
        ]
        if own:
            scores = score_contest(contest, own)
            found[part] = UsageScores(
                examples=sum(len(each.fold.test) for each in own),
                score=scores.score,
                pooled_auc=scores.metrics.get("pooled_auc"),
            )
    return found
