"""What a track file may say."""

from collections.abc import Mapping
from typing import Any, Self

from pydantic import BaseModel, ConfigDict, Field, field_validator, model_validator

from seizurebench.common.printing import prints_briefly
from seizurebench.common.storage import digest
from seizurebench.common.text import keys_spelt_as

TRACK_FORMAT = 1
#: The settings that limit what alarms may cost, and all that fix an operating point.
TARGETS = ("false_alarms_per_day", "time_in_warning")
OPERATING_POINTS = ("threshold", *TARGETS)


@prints_briefly
class Track(BaseModel):
    """A dataset, a task, a split and a ranking metric. A track file has the same keys.

    A setting left at None takes the task's default. `_seconds` may be left off a name.

    Parameters
    ----------
    format : int
        The version of the file format.
    name : str
        What results call the track. A file's own name by default.
    version : int
        Raised when the rules change.
    title, description : str
        Wording for the leaderboard.
    dataset : str
        A name under the data root, a folder, a table of features, or `simulated`.
    task : str, optional
        By default `clips` for labelled records and `detection` for marked seizures.
    split : str, optional
        By default the safest that the dataset's columns allow.
    metric : str, optional
        What ranks the methods.
    subjects : tuple of str, optional
        Only these subjects.
    role : {"train", "test"}, optional
        Only records of this role.
    exclude : tuple of str, optional
        Records, files or subjects to leave out, such as a corrupt one.
    channels : tuple of str, optional
        Only these channels, in this order, so that one model fits subjects whose montages differ.
    classes : dict, optional
        Each class's name, with the dataset's labels for it. Other records are not used.
    positive : str, optional
        The class that a high score stands for.
    keep_together : tuple of tuple of str, optional
        Sets of records that share one group, such as near-duplicates.
    segment, segment_seconds : int or float, optional
        Cut records into segments of this many samples, or of this many seconds.
    window_seconds, window_samples : float or int, optional
        How far an example looks back.
    stride_seconds : float, optional
        How far apart two examples end.
    group_seconds : float, optional
        Seizure-free time is cut into groups of at most this length.
    ahead_seconds : float, optional
        An example takes the label of the instant this far past its end.
    horizon_seconds : float, optional
        The least warning time (SPH).
    occurrence_seconds : float, optional
        The period after the horizon in which the seizure must start (SOP).
    preictal_seconds : float, optional
        How long before the horizon windows are preictal.
    lead_seconds : float, optional
        The seizure-free time before a lead seizure.
    postictal_seconds : float, optional
        The time after a seizure that is neither trained on nor held against an alarm.
    interictal_seconds : float, optional
        The least distance of an interictal training window from any seizure.
    threshold : float, optional
        Windows are positive from this score up. By default each fold chooses on its inner folds.
    false_alarms_per_day, time_in_warning : float, optional
        A target in place of `threshold`: each fold takes the lowest threshold that keeps to it on
        its inner folds. The time in warning is a share from 0 to 1, and is for prediction.
    hold_seconds : float, optional
        How long scores must stay at the threshold before a detection begins. By default it is 0
        with a fixed `threshold`, and is otherwise chosen with the threshold.
    folds : int, optional
        How many folds, for splits that take a number.
    training_seizures : int, optional
        The seizures that the first fold of `forward` trains on.
    first_fold_only : bool
        Test the first fold alone: with five folds, a single 80/20 split.
    embargo_seconds : float, optional
        Training examples this near to a tested one are left out.
    ranks_predictions : bool
        Make a holdout track a challenge: uploaded predictions are ranked, and test records whose
        `usage` is `private` count only once they are revealed.
    simulation : dict
        The simulator's settings, for the dataset `simulated`.
    variation : dict
        What `--set`, `--split` or `--task` changed. A varied track is never ranked.

    Examples
    --------
    >>> track = Track(name="ahead", dataset="chbmit", task="detection", ahead_seconds=2)
    >>> track.seconds("ahead")
    2.0
    """

    model_config = ConfigDict(extra="forbid", frozen=True, allow_inf_nan=False)

    format: int = TRACK_FORMAT
    name: str = Field(min_length=1)
    version: int = Field(default=1, ge=1)
    title: str = ""
    description: str = ""
    dataset: str
    task: str | None = None
    split: str | None = None
    metric: str | None = None

    subjects: tuple[str, ...] | None = None
    role: str | None = Field(default=None, pattern="^(train|test)$")
    exclude: tuple[str, ...] | None = None
    channels: tuple[str, ...] | None = None
    classes: dict[str, tuple[str, ...]] | None = None
    positive: str | None = None
    keep_together: tuple[tuple[str, ...], ...] | None = None
    segment: int | None = Field(default=None, ge=1)
    segment_seconds: float | None = Field(default=None, gt=0)

    window_seconds: float | None = Field(default=None, gt=0)
    window_samples: int | None = Field(default=None, ge=1, le=2**53)
    stride_seconds: float | None = Field(default=None, gt=0)
    group_seconds: float | None = Field(default=None, ge=1)
    ahead_seconds: float | None = Field(default=None, ge=0)
    horizon_seconds: float | None = Field(default=None, ge=0)
    occurrence_seconds: float | None = Field(default=None, gt=0)
    preictal_seconds: float | None = Field(default=None, gt=0)
    lead_seconds: float | None = Field(default=None, ge=0)
    postictal_seconds: float | None = Field(default=None, ge=0)
    interictal_seconds: float | None = Field(default=None, ge=0)

    threshold: float | None = Field(default=None, ge=0, le=1)
    false_alarms_per_day: float | None = Field(default=None, ge=0)
    time_in_warning: float | None = Field(default=None, ge=0, le=1)
    hold_seconds: float | None = Field(default=None, ge=0)

    folds: int | None = Field(default=None, ge=2)
    training_seizures: int | None = Field(default=None, ge=1)
    first_fold_only: bool = False
    embargo_seconds: float | None = Field(default=None, ge=0)

    ranks_predictions: bool = False

    simulation: dict[str, Any] = {}
    variation: dict[str, Any] = {}

    @model_validator(mode="before")
    @classmethod
    def _short_names(cls, fields: Any) -> Any:
        return full_names(fields) if isinstance(fields, dict) else fields

    @field_validator("subjects", "exclude", "channels", mode="before")
    @classmethod
    def _names(cls, names: Any) -> Any:
        """`a,b` and a number are lists of names too, as a command line gives them."""
        if isinstance(names, str | int):
            return [name.strip() for name in str(names).split(",") if name.strip()] or None
        if isinstance(names, list | tuple):
            return [str(name) if isinstance(name, int) else name for name in names] or None
        return names

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if self.segment and self.segment_seconds:
            raise ValueError("give `segment` (samples) or `segment_seconds`, not both")
        if self.window_samples and self.window_seconds:
            raise ValueError("give `window_samples` or `window_seconds`, not both")
        if (
            len(points := [name for name in OPERATING_POINTS if getattr(self, name) is not None])
            > 1
        ):
            raise ValueError(
                f"`{'` and `'.join(points)}` each fix the operating point, so give one"
            )
        if self.ranks_predictions and self.split not in (None, "holdout"):
            raise ValueError(
                f"`ranks_predictions` needs the split `holdout`. Under `{self.split}`, one fold's "
                "training labels are another's test labels, which every team would then hold"
            )
        if self.simulation and self.dataset != "simulated":
            raise ValueError("[simulation] applies only to the dataset `simulated`")
        return self

    def seconds(self, rule: str) -> float:
        """The value of `<rule>_seconds`, once the task has settled it.

        Parameters
        ----------
        rule : str
            Such as `window` or `embargo`.

        Returns
        -------
        float
        """
        return float(getattr(self, f"{rule}_seconds"))

    def digest(self) -> str:
        """A hash of the rules. Wording, and where the data lies, do not count.

        Returns
        -------
        str
        """
        wording = {"format", "title", "description", "dataset", "variation"}
        unsaid = {"task"} if self.task == "clips" else set()
        return digest(self.model_dump(exclude=wording | unsaid, exclude_defaults=True))


def full_names(settings: Mapping[str, Any]) -> dict[str, Any]:
    """The settings, with `ahead` written as `ahead_seconds`, and so on."""
    known = Track.model_fields
    short = [name.removesuffix("_seconds") for name in known]
    settings = keys_spelt_as(settings, {*known, *short})
    return {
        f"{name}_seconds" if name not in known and f"{name}_seconds" in known else name: value
        for name, value in settings.items()
    }
