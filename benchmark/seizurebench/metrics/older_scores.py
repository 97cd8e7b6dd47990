"""Brings the uncertainty of a stored result up to date, without its predictions."""

from seizurebench.metrics.intervals import interval_over_seeds
from seizurebench.metrics.scores import Estimate, Scores
from seizurebench.metrics.table import metric_named

#: How the `resampling` of such a file begins if it was tested on new people.
_ON_NEW_PEOPLE = "The interval's units are people"


def update_interval(scores: Scores, metric_name: str) -> None:
    """Gives a score on new people the interval that the scorer would give it now.

    A file whose spread does not say that its units are people was written when all refitting
    took one factor. Its deviations are the same under either, so the interval follows from them.
    """
    spread, metric = scores.spread, metric_named(metric_name)
    if not spread or spread.new_people or not scores.resampling.startswith(_ON_NEW_PEOPLE):
        return
    typical = metric.statistic.typical if metric.function else spread.typical
    spread = spread.model_copy(update={"new_people": True, "typical": typical})
    # A score out of range is a damaged file's, which its reader must still be able to report.
    least, most = spread.bounds or (-float("inf"), float("inf"))
    if scores.score is not None and scores.interval and least <= scores.score <= most:
        interval = interval_over_seeds(scores.score, spread, scores.seed_scores)
        scores.set_estimate(Estimate(scores.score, scores.p_chance, interval, spread))
