"""What a leak cost: the script's model is trained again as the script did it, and without the leak.

A split that parts neighbours gives way to unbroken blocks of each class, or to whole patients. A
library's step that was fitted on tested rows is fitted within each fold.
"""

import threading
import warnings
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import NDArray

from seizurebench.audit.of_script.checks.intervals import score_with_interval
from seizurebench.audit.of_script.checks.learners import Learner, Outputs, learner_of
from seizurebench.audit.of_script.checks.order import RowOrder, by_rows_used, lay_out
from seizurebench.audit.of_script.checks.trials import Trial, by_line
from seizurebench.audit.of_script.following.watcher import Watcher
from seizurebench.audit.of_script.rows.ledger import RowLedger
from seizurebench.audit.of_script.rows.records import FittedStep, ScriptMetric
from seizurebench.audit.reports.scores import Interval, Refit
from seizurebench.leakage.neighbours import Fold

_MOST_FOLDS, _MOST_FOLDS_OF_A_NETWORK = 5, 2
#: With fewer test rows than this, the script's own split gives no figure worth comparing.
_FEWEST_TESTED = 20
_ROWS_CHECKED = 32


@dataclass
class Leaks:
    """What the checks have found that a refit can do without."""

    #: The trials whose split parts neighbours.
    scattered: list[Trial] = field(default_factory=list)
    #: For each trial, the fits that learnt from its tested rows.
    fits: dict[Trial, list[FittedStep]] = field(default_factory=dict)


def refit(leaks: Leaks, watcher: Watcher, seconds: float) -> Refit | str:
    """The two scores, or why there are none.

    A fit that is under way cannot be stopped, so the work is done in a thread, which is left
    behind when its time is up.
    """
    results: list[Refit | str] = []
    cancelled = threading.Event()

    def work() -> None:
        with watcher.busy(), warnings.catch_warnings(), np.errstate(all="ignore"):
            warnings.simplefilter("ignore")
            try:
                results.append(_compare(leaks, watcher.ledger, cancelled.is_set))
            except Exception as error:
                reason = ": ".join([type(error).__name__, *str(error).strip().splitlines()[:1]])
                results.append(f"The model could not be refitted ({reason}).")

    thread = threading.Thread(target=work, daemon=True)
    thread.start()
    thread.join(seconds)
    finished = results[:1]
    cancelled.set()
    return (
        finished[0]
        if finished
        else (
            f"The refit was dropped after {seconds:g} seconds, so there is no honest figure. "
            "--refit-seconds gives it longer."
        )
    )


def _compare(leaks: Leaks, ledger: RowLedger, is_cancelled: Callable[[], bool]) -> Refit | str:
    trials = by_rows_used(_reported([*dict.fromkeys([*leaks.scattered, *leaks.fits])]), ledger)[0]
    training, layout = trials[0].evaluation.training, lay_out(trials, ledger)
    if training is None or layout is None or layout.classes.max() == 0:
        return "Nothing was refitted, since the classes of the rows were not seen."
    learner = learner_of(training, is_cancelled)
    if learner is None:
        return f"Nothing was refitted, since the training of {training.name} cannot be repeated."
    leaking = leaks.fits.get(trials[0], [])
    steps = _steps(leaking, trials[0], layout) if leaking else None
    is_scattered = trials[0] in leaks.scattered
    if not (steps or is_scattered):
        return "Nothing was refitted, since the leaking step cannot be repeated within each fold."
    most = _MOST_FOLDS if training.fit_options is None else _MOST_FOLDS_OF_A_NETWORK
    own, notes = layout.folds[:most], []
    honest = own
    if is_scattered or not layout.is_labelled.all():
        blocks, count = _blocks(layout, ledger)
        chosen = np.unique(np.linspace(0, count - 1, min(count, most)).round())
        if not layout.is_labelled.all() or sum(len(test) for _, test in own) < _FEWEST_TESTED:
            known = layout.is_labelled
            dealt = blocks.copy()
            dealt[known] = (
                np.random.default_rng(0).permutation(blocks[known])
                if is_scattered
                else blocks[known]
            )
            honest = own = _folds(dealt, chosen)
            notes.append("A split of the rows whose labels were seen stands in for the script's.")
        if is_scattered:
            honest = _folds(blocks, chosen)
            notes.insert(
                0,
                f"Each class was cut in its order into {count} blocks, "
                f"and {len(chosen)} were tested.",
            )
    metric = _metric(trials[0], layout)
    if training.fit_options and "steps" in training.fit_options:
        notes.append(
            "The network got the script's optimiser, loss and number of steps, in a plain loop."
        )
    if leaking and not steps:
        notes.append("The leak in preprocessing is still in both figures.")

    def scored(learn: Learner, values: NDArray, folds: list[Fold]) -> tuple[float, Interval | None]:
        outputs = []
        for train, test in folds:
            if is_cancelled():
                raise TimeoutError
            outputs.append(learn(values[train], layout.classes[train], values[test]))
        given = [each.scores if metric.takes_scores else each.classes for each in outputs]
        return score_with_interval(metric, layout.classes, [test for _, test in folds], given)

    leaky = _as_scored(trials, metric) if steps and steps.has_resampler else None
    leaky = scored(learner, layout.values, own)[0] if leaky is None else leaky
    value, interval = scored(
        *((steps.before(learner), steps.values) if steps else (learner, layout.values)), honest
    )
    mended = ["on unbroken blocks"] * is_scattered
    mended += [f"with {steps.names} fitted on the training rows alone"] if steps else []
    return Refit(
        estimator=type(training.estimator).__name__,
        metric=_in_words(metric.name),
        script_split=leaky,
        unbroken_blocks=value,
        interval=interval,
        mended=", ".join(mended),
        note=" ".join(notes),
    )


def _reported(trials: list[Trial]) -> list[Trial]:
    """The folds of the model that a paper would report: the best, or else the last."""
    models: dict[Any, list[Trial]] = {}
    for group in by_line(trials):
        for trial in group:
            training = trial.evaluation.training
            key = trial.evaluation.stack, training and (training.settings or training.name)
            models.setdefault(key, []).append(trial)
    usable = [
        same
        for same in models.values()
        if getattr(same[0].evaluation.training, "estimator", None) is not None
    ]
    candidates = usable or list(models.values())
    first = next((m for same in candidates for m in _metrics(same[0]) if m.value is not None), None)
    values = [_as_scored(same, first) if first else None for same in candidates]
    if first is None or None in values:
        return candidates[-1]
    sign = -1 if first.is_a_loss else 1
    return max(zip(values[::-1], candidates[::-1], strict=True), key=lambda pair: sign * pair[0])[1]  # type: ignore[operator]


def _metrics(trial: Trial) -> list[ScriptMetric]:
    return [metric for evaluation in trial.evaluations for metric in evaluation.metrics]


def _as_scored(trials: list[Trial], metric: ScriptMetric) -> float | None:
    """The script's own figure, as a mean over its folds."""
    values = [next((m.value for m in _metrics(t) if m.name == metric.name), None) for t in trials]
    return None if None in values else float(np.mean(values))  # type: ignore[arg-type]


def _metric(trial: Trial, layout: RowOrder) -> ScriptMetric:
    """The first that the script computes. Accuracy stands in for one that was computed by hand."""
    from sklearn.metrics import accuracy_score

    return next(iter(_metrics(trial)), ScriptMetric("accuracy_score", accuracy_score))


def _in_words(name: str) -> str:
    words = name.removesuffix("_score").replace("_", " ")
    return {"roc auc": "AUC", "f1": "F1", "matthews corrcoef": "MCC"}.get(words, words)


def _blocks(layout: RowOrder, ledger: RowLedger) -> tuple[NDArray, int]:
    """For each row its block, or -1 if its label is unknown, and how many blocks there are."""
    share = np.mean([len(test) / (len(train) + len(test)) for train, test in layout.folds])
    count = int(np.clip(round(1 / share), 2, 10))
    records = ledger.parents_of(layout.origins).tolist()
    if all(origin in ledger.chunks for origin in layout.origins.tolist()):
        records = [ledger.chunks[origin][0] for origin in layout.origins.tolist()]
    blocks = np.full(len(layout.classes), -1)
    for each in np.unique(layout.classes):
        own = np.flatnonzero((layout.classes == each) & layout.is_labelled)
        places = np.arange(len(own))
        names, first, numbers = np.unique(
            [records[row] for row in own], return_index=True, return_inverse=True
        )
        # Where each row's record is known, it goes whole into the block in which it starts.
        blocks[own] = (
            (first[numbers] if len(names) >= 2 * count else places) * count // max(len(own), 1)
        )
    return blocks, count


def _folds(blocks: NDArray, chosen: NDArray) -> list[Fold]:
    return [
        (np.flatnonzero((blocks != b) & (blocks >= 0)), np.flatnonzero(blocks == b)) for b in chosen
    ]


@dataclass
class _Preprocessing:
    """The library's steps between the rows as they were loaded and the model."""

    fits: list[FittedStep]
    #: The rows of the layout as the first step got them.
    values: NDArray
    #: The shape of a row as the model gets it.
    shape: tuple[int, ...]

    @property
    def names(self) -> str:
        *others, last = dict.fromkeys(fit.name for fit in self.fits)
        return " and ".join(filter(None, [", ".join(others), last]))

    @property
    def has_resampler(self) -> bool:
        return any(fit.kind == "resampler" for fit in self.fits)

    def before(self, learner: Learner) -> Learner:
        from sklearn.base import clone

        shape = self.shape

        def learn(X: NDArray, y: NDArray, tested: NDArray) -> Outputs:
            for fit in self.fits:
                step = clone(fit.estimator)
                if fit.kind == "resampler":
                    X, y = step.fit_resample(X, y)
                else:
                    X, tested = step.fit_transform(X, y), step.transform(tested)
            return learner(
                np.reshape(X, (len(X), *shape)), y, np.reshape(tested, (len(tested), *shape))
            )

        return learn


def _steps(leaking: list[FittedStep], trial: Trial, layout: RowOrder) -> _Preprocessing | None:
    """None unless the fitted steps, in their order, give the very rows that the model got."""
    sample = trial.training_sample
    if sample is None or not all(fit.given and fit.estimator is not None for fit in leaking):
        return None
    start = min(fit.time for fit in leaking)
    later = {
        m
        for m in sample.rows.all_influences
        if isinstance(m, FittedStep) and m.given and m.time > start
    }
    fits = sorted({*leaking, *later}, key=lambda fit: fit.time)
    given = fits[0].given
    if (
        given is None
        or given.values is None
        or not np.isin(layout.origins, given.rows.origins).all()
    ):
        return None
    order = np.argsort(given.rows.origins)
    values = given.values[order[np.searchsorted(given.rows.origins[order], layout.origins)]]
    some = values[:_ROWS_CHECKED]
    for fit in (fit for fit in fits if fit.kind != "resampler"):
        some = np.asarray(fit.estimator.transform(some))
    wanted = layout.values[:_ROWS_CHECKED]
    is_same = some.size == wanted.size and np.allclose(
        some.ravel(), wanted.ravel(), 1e-2, 1e-3, True
    )
    return _Preprocessing(fits, values, layout.values.shape[1:]) if is_same else None
