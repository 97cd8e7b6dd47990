"""The scores that a report can hold."""

from pydantic import BaseModel

Interval = tuple[float, float]
#: Scores that differ by less than this read as the same in a paper.
_HARDLY = 0.02


class SplitScores(BaseModel):
    """One method under one split, on the true labels and on fake seizures."""

    leaky: bool
    real: float
    #: None where the data cannot carry one. The report's notes say why.
    real_interval: Interval | None = None
    #: The mean over draws of fake labels.
    fake: float | None = None
    fake_interval: Interval | None = None
    fake_draws: list[float] = []
    #: Means over subjects. Unlike pooled AUC they gain nothing from a subject's base rate.
    real_subject_mean: float | None = None
    fake_subject_mean: float | None = None
    #: Of a split that is meant to be safe: nothing shows that it is.
    unverified: bool = False

    @property
    def safety(self) -> str:
        if self.leaky:
            return "leaky"
        return "unverified" if self.unverified else "safe"


class HeldOut(BaseModel):
    """The score on the dataset's own test set."""

    real: float
    real_interval: Interval | None = None
    subjects: dict[str, float | None] = {}


class Refit(BaseModel):
    """A script's own model, scored as the script does it and without its leak."""

    estimator: str
    metric: str
    script_split: float
    #: The honest figure, however the leak was mended.
    unbroken_blocks: float
    #: Its 95% interval. None where the tested rows are too few, or all right.
    interval: Interval | None = None
    mended: str = "on unbroken blocks"
    #: How the blocks were made.
    note: str = ""

    @property
    def sentence(self) -> str:
        scores = (
            f"{self.estimator} has {self.metric} {self.script_split:.3f} as the script scores it, "
            f"and {with_interval(self.unbroken_blocks, self.interval)} {self.mended}."
        )
        return " ".join(filter(None, [scores, self._reading, self.note]))

    @property
    def _reading(self) -> str:
        """Why two figures that are much alike do not make the script sound."""
        low, high = self.interval or (self.unbroken_blocks, self.unbroken_blocks)
        if abs(self.script_split - self.unbroken_blocks) >= _HARDLY:
            is_within = low <= self.script_split <= high
            return "The interval holds the script's figure, so the cost is uncertain." * is_within
        if "blocks" in self.mended:
            why = (
                "this model gains little from knowing a recording. That is usual on the UCI table, "
                "and wherever the classes are easy to tell apart or the model has learnt little"
            )
        else:
            why = "the step learns much the same from the training rows as from all of them"
        return (
            f"The two hardly differ: {why}. Report the second, since only it is of unseen data, "
            "and another model may gain more from the leak."
        )


def with_interval(value: float | None, interval: Interval | None) -> str:
    if value is None:
        return "-"
    if interval is None:
        return f"{value:.3f} (no interval)"
    return f"{value:.3f} ({interval[0]:.3f} to {interval[1]:.3f})"
