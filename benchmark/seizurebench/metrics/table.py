"""The metrics that can rank a track. A new one is a row of `METRICS`, such as

    "average-precision": Metric("Average precision", function=average_precision_score),

which is all that its score, interval, paired tests and p-value need.
"""

from dataclasses import dataclass
from typing import Literal

from seizurebench.metrics.statistics import ACCURACY, AUC, BRIER_SKILL, Function, Statistic


@dataclass(frozen=True)
class Metric:
    title: str
    #: For a table's column.
    short_title: str = ""
    #: The continuous task whose alarms or events it scores. None for a metric of examples.
    task: str | None = None
    two_classes_only: bool = True
    #: For a metric of examples: `function(y, probabilities)`, where higher is better. It gets the
    #: positive class's probabilities if there are two classes, and otherwise (examples, classes).
    function: Function | None = None
    #: What it is computed within, and then averaged over, from the outside in. Nothing pools all.
    within: tuple[Literal["subject", "fold"], ...] = ()
    #: Its least and greatest value. Intervals from few seizures are better where these are given.
    bounds: tuple[float, float] | None = None
    #: What a method without skill scores, where that is the same on all data.
    chance: float | None = None
    #: Another figure that tables show beside it: its key in a result's `metrics`, and a heading.
    beside: tuple[str, str] | None = None

    @property
    def needs_base_rates(self) -> bool:
        """Whether it holds forecasts against the share of positives in training."""
        return self.function is BRIER_SKILL

    @property
    def statistic(self) -> Statistic:
        if self.function is None:
            raise TypeError(f"{self.title} has no `function` of labels and probabilities.")
        return self.function if isinstance(self.function, Statistic) else Statistic(self.function)


def _auc(title: str, *within: Literal["subject", "fold"]) -> Metric:
    return Metric(title, "AUC", function=AUC, within=within, bounds=(0, 1), chance=0.5)


METRICS = {
    "mean-subject-auc": _auc("Mean subject AUC", "subject"),
    "mean-fold-auc": _auc("AUC averaged over folds, then subjects", "subject", "fold"),
    "within-fold-auc": _auc("AUC within each fold, averaged", "fold"),
    "pooled-auc": _auc("Pooled AUC"),
    "accuracy": Metric(
        "Accuracy",
        two_classes_only=False,
        function=ACCURACY,
        bounds=(0, 1),
        beside=("balanced_accuracy", "Balanced accuracy"),
    ),
    "brier-skill": Metric("Brier skill", function=BRIER_SKILL, chance=0),
    "event-f1": Metric("Event F1", task="detection", bounds=(0, 1)),
    "sensitivity-above-chance": Metric(
        "Sensitivity above chance", "Above chance", "prediction", bounds=(-1, 1), chance=0
    ),
}


def metric_named(name: str) -> Metric:
    """A bare one where the name is unknown here, as a stored result's may be."""
    return METRICS.get(name, Metric(name))


def metric_title(name: str, short: bool = False) -> str:
    metric = metric_named(name)
    return metric.short_title if short and metric.short_title else metric.title


def metric_key(name: str) -> str:
    """Its key in a result's `metrics`."""
    return name.replace("-", "_")
