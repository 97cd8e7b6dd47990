"""`seizurebench.rescore`: scores from stored predictions, with no training."""

from pathlib import Path

import numpy as np

from seizurebench.errors import InputError
from seizurebench.methods.choosing import choose_methods
from seizurebench.methods.protocol import Method
from seizurebench.results.model import Result, Results
from seizurebench.results.predictions import fit_path, load_fit
from seizurebench.results.store import load_results, save_result
from seizurebench.running.assembly import combined, set_scores
from seizurebench.running.planning import Part
from seizurebench.running.usage import usage_scores
from seizurebench.scoring.model import SCORER_VERSION
from seizurebench.scoring.scorer import NOT_REQUESTED, FoldScores, score_contest
from seizurebench.settings import PathLike
from seizurebench.tracks.contest import Contest, prepare
from seizurebench.tracks.spec import Track


def rescore(results: PathLike = "results", *, data: PathLike | None = None) -> Results:
    """Score the predictions in a results folder again, and rewrite its score files.

    It needs the data for the labels, and no method's code but an ensemble's rule.
    """
    folder = Path(results)
    contests: dict[str, Contest] = {}
    rescored = Results(result for result in load_results(folder) if result.provenance.folds)
    for result in rescored:
        if result.contest not in contests:
            contests[result.contest] = prepare(Track(**result.about_track.rules), data)
        contest = contests[result.contest]
        if contest.digest != result.contest:
            raise InputError(
                f"{contest.dataset.where}: has changed since {result.method} ran on "
                f"{result.track}. Run it again, or move that result away."
            )
        folds = stored_scores(folder, result, contest)
        set_scores(result, score_contest(contest, folds))
        result.usage = usage_scores(contest, folds) if result.self_reported else {}
        result.provenance.scorer_version = SCORER_VERSION
        save_result(folder, result)
    return rescored


def stored_scores(folder: Path, result: Result, contest: Contest) -> list[FoldScores]:
    """The result's probabilities per fold, from its prediction files."""
    is_ensemble = len(result.provenance.folds[0].fits) > 1
    method = choose_methods([result.method])[0].build() if is_ensemble else None
    scores = []
    for fold, stored in zip(contest.folds, result.provenance.folds, strict=True):
        inner: tuple[np.ndarray, np.ndarray] | str = result.undefined.get(
            "pooled.platt", NOT_REQUESTED
        )
        if stored.inner and not isinstance(parts := Part(contest, fold).inner, str):
            inner = (
                np.concatenate([part.fold.test for part in parts]),
                np.concatenate([_probabilities(folder, keys, method) for keys in stored.inner]),
            )
        scores.append(FoldScores(fold, _probabilities(folder, stored.fits, method), inner))
    return scores


def _probabilities(folder: Path, keys: list[str], method: Method | None) -> np.ndarray:
    fits = []
    for key in keys:
        if (fit := load_fit(folder, key)) is None:
            raise InputError(
                f"{fit_path(folder, key)}: is missing or damaged. Run the method again."
            )
        fits.append(fit)
    return combined(method, fits)
