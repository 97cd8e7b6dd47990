"""What a track file may say."""

from typing import Any, Self

from pydantic import BaseModel, ConfigDict, Field, model_validator

from seizurebench.errors import unknown_name
from seizurebench.storage import digest

TRACK_FORMAT = 1
TASKS = ("clips",)
SPLITS = (
    "holdout",
    "sequence",
    "leave-one-seizure-out",
    "grouped",
    "leave-one-subject-out",
    "random-clips",
    "ordered-clips",
    "random-windows",
)
#: The metrics that can rank a track, with their names in prose.
METRICS = {
    "mean-subject-auc": "Mean subject AUC",
    "mean-fold-auc": "AUC averaged over folds, then subjects",
    "pooled-auc": "Pooled AUC",
    "accuracy": "Accuracy",
}


class Track(BaseModel):
    """A dataset, a task, a split and a ranking metric."""

    model_config = ConfigDict(extra="forbid", frozen=True, allow_inf_nan=False)

    format: int = TRACK_FORMAT
    name: str = Field(min_length=1)
    version: int = Field(default=1, ge=1)
    title: str = ""
    description: str = ""
    #: A name under the data root, a folder, or `simulated`.
    dataset: str
    task: str = "clips"
    #: Without one, the safest split that the dataset's columns allow.
    split: str | None = None
    metric: str | None = None

    #: Only these subjects, and only records of this role.
    subjects: tuple[str, ...] | None = None
    role: str | None = Field(default=None, pattern="^(train|test)$")
    #: Class name to the dataset's labels. Records with other labels are not used.
    classes: dict[str, tuple[str, ...]] | None = None
    positive: str | None = None
    #: Cut records into segments of this many samples, or of this many seconds.
    segment: int | None = Field(default=None, ge=1)
    segment_seconds: float | None = Field(default=None, gt=0)

    folds: int | None = Field(default=None, ge=2)
    #: Test the first fold alone: with five folds, a single 80/20 split.
    first_fold_only: bool = False
    embargo_seconds: float | None = Field(default=None, ge=0)

    #: The simulator's settings, for the dataset `simulated`.
    simulation: dict[str, Any] = {}
    #: What `--set`, `--split` or `--task` changed. A varied track is never ranked.
    variation: dict[str, Any] = {}

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        for kind, known in (("task", TASKS), ("split", SPLITS), ("metric", METRICS)):
            if (name := getattr(self, kind)) is not None and name not in known:
                raise ValueError(str(unknown_name(kind, name, known)).rstrip("."))
        if self.segment and self.segment_seconds:
            raise ValueError("give `segment` (samples) or `segment_seconds`, not both")
        if self.simulation and self.dataset != "simulated":
            raise ValueError("[simulation] applies only to the dataset `simulated`")
        return self

    def digest(self) -> str:
        """A hash of the rules. Wording, and where the data lies, do not count."""
        wording = {"format", "title", "description", "dataset", "variation"}
        return digest(self.model_dump(exclude=wording, exclude_defaults=True))
