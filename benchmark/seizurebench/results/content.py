"""One method on one track: the content of a score file."""

from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING, Any, Literal

from pydantic import BaseModel, Field, PrivateAttr, computed_field, model_validator

from seizurebench.common.assignments import format_assignments
from seizurebench.common.training_history import TrainingHistory
from seizurebench.errors import InputError
from seizurebench.metrics.older_scores import update_interval
from seizurebench.metrics.scores import NamedScores, Scores
from seizurebench.results.tries import IDENTIFYING, Try, TryLedger, family_of

if TYPE_CHECKING:
    import numpy as np

    from seizurebench.prepared.track import PreparedTrack

RESULT_FORMAT = 1


class TrackSummary(BaseModel):
    version: int = 1
    title: str = ""
    description: str = ""
    task: str = "clips"
    split: str = ""
    #: Of the rules that made its folds. Files without one are of version 1.
    split_version: int = 1
    metric: str = ""
    classes: list[str] = []
    dataset: str = ""
    citation: str = ""
    examples: int = 0
    folds: int = 0
    #: Subjects that were not tested, each with the reason.
    left_out: dict[str, str] = {}
    notes: list[str] = []
    #: The whole track, from which its examples and folds can be made again.
    rules: dict[str, Any] = {}
    #: For a table of features: the columns that were named.
    columns: dict[str, Any] = {}
    #: Of a challenge: the part of the test set that the scores and `examples` are of, the size of
    #: the private part, and all subjects in the order in which its export numbers them.
    scored_part: Literal["", "public", "private"] = ""
    private_examples: int = 0
    subjects: list[str] = []
    #: Whether publishing has taken the names and times of its recordings out of the result.
    anonymised: bool = False


class MethodSummary(BaseModel):
    #: The registered name, without parameters.
    name: str = ""
    #: A hash of its code when it ran.
    version: str | None = None
    description: str = ""
    citation: str = ""
    authors: list[str] = []
    parameters: dict[str, Any] = {}
    departures: list[str] = []
    trivial: bool = False
    #: The tracks whose test examples guided its settings.
    tuned_on: list[str] = []
    #: The datasets that its initial weights have seen.
    pretrained_on: list[str] = []
    #: A submission's address for its code, and its licence, as its authors gave them.
    code: str = ""
    licence: str = ""


class UsageScores(BaseModel):
    """Scores on one part of a contest's test set, such as its public or its private part."""

    examples: int
    #: The track's ranking metric, and the pooled AUC that the Kaggle contests ranked by.
    score: float | None = None
    pooled_auc: float | None = None
    #: Of a revealed challenge: how many tries were scored on this part.
    tries: int = 1


class BandMap(BaseModel):
    """A linear model's weight per (channel, band), averaged over a subject's folds."""

    channels: list[str]
    band_edges: list[float]
    weights: list[list[float]]


class StoredFold(BaseModel):
    """Which prediction files hold a fold: one per member of the method."""

    name: str
    fits: list[str]
    #: The same for each inner fold.
    inner: list[list[str]] = []
    #: Of an ensemble: the file with its members' joint prediction.
    combined: str | None = None


class Provenance(BaseModel):
    data_hash: str = ""
    split_hash: str = ""
    track_hash: str = ""
    #: Of the method's code and parameters.
    method_hash: str = ""
    seed: int = 0
    #: The folds of the seeds that follow `seed`, where the result is a mean over several.
    further_seeds: list[list[StoredFold]] = []
    #: Of the scorer's code, and the same as a number.
    scorer_hash: str = ""
    scorer_version: int = 0
    #: What the parts of the harness that it depends on gave on fixed inputs.
    probes: dict[str, dict[str, float]] = {}
    #: Where it was fitted: `cpu` or `cuda`. And why not on a GPU, if there was one.
    device: str = ""
    why_not_gpu: str = ""
    #: As they were when the method was fitted.
    libraries: dict[str, str] = {}
    hardware: dict[str, str | int | float] = {}
    created: str = ""
    command: str = ""
    #: Whether the method or the data was a Python object, which `command` names but cannot find.
    from_objects: bool = False
    folds: list[StoredFold] = []


class Origin:
    """Where a result's predictions lie, and its track if that is at hand. It is never stored."""

    def __init__(self, folder: Path | None = None, kept: Path | None = None) -> None:
        #: The results folder, and for a published result the file that has its predictions.
        self.folder, self.kept = folder, kept
        self.prepared: PreparedTrack | None = None

    @property
    def lacks_predictions(self) -> bool:
        """Whether the result lies where no predictions do, as one that was published without."""
        return not (self.kept or (self.folder and (self.folder / "predictions").is_dir()))

    def reader(self) -> "Callable[[str], np.ndarray]":
        """A function from a fit's key to its (examples, classes) probabilities."""
        from seizurebench.results.kept_predictions import read_kept
        from seizurebench.results.predictions import stored_probabilities

        kept = read_kept(self.kept) if self.kept else {}

        def probabilities(key: str) -> "np.ndarray":
            if self.kept and key not in kept:
                raise InputError(f"{self.kept}: is of another run. Publish the result again.")
            return kept[key] if self.kept else stored_probabilities(self.folder or Path(), key)

        return probabilities

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Origin)

    def __deepcopy__(self, memo: object) -> "Origin":
        return self

    def __reduce__(self) -> tuple[Any, ...]:
        return Origin, (self.folder, self.kept)


class ResultContent(NamedScores):
    """The stored fields, which `Result` explains, and what follows from them alone."""

    format: int = RESULT_FORMAT
    track: str
    status: Literal["ok", "failed", "not-applicable"]
    reason: str | None = None
    traceback: str | None = None
    ranked: bool = False
    unranked_because: list[str] = []
    simulated: bool = False
    self_reported: bool = False
    isolation: Literal["process", "sandbox"] | None = None
    usage: dict[str, UsageScores] = {}
    private: Scores | None = Field(default=None, repr=False)
    variation: dict[str, Any] = {}
    budget: Literal["paper", "quick"] | None = None
    fit_seconds: float | None = None
    predict_seconds: float | None = None
    cpu_seconds: float | None = None
    comparable_cpu_seconds: float | None = None
    training: list[TrainingHistory] = []
    notes: list[str] = []
    findings: list[dict[str, Any]] = []
    audit_leaks: list[str] = []
    band_maps: dict[str, BandMap] = {}
    about_track: TrackSummary = TrackSummary()
    about_method: MethodSummary = MethodSummary()
    provenance: Provenance = Provenance()
    #: `tries` and `is_best_try` as they were when the file was written. More may have followed.
    stored_tries: int = Field(default=1, ge=1, alias="tries", exclude=True, repr=False)
    stored_best_try: bool = Field(default=True, alias="is_best_try", exclude=True, repr=False)

    _origin: Origin = PrivateAttr(default_factory=Origin)

    @model_validator(mode="after")
    def _with_the_present_interval(self) -> "ResultContent":
        update_interval(self, self.about_track.metric)
        return self

    @property
    def ignores_the_signal(self) -> bool:
        """Whether it is a reference line, such as a constant, and no contestant."""
        return self.about_method.trivial

    @property
    def is_challenge(self) -> bool:
        """Whether its track ranks predictions that were made elsewhere."""
        return self.about_track.rules.get("ranks_predictions") is True

    @property
    def family(self) -> str:
        """The name that all versions and settings of its method share."""
        name = self.about_method.name or self.method
        return family_of(name, self.self_reported, self.isolation)

    @computed_field(repr=False)  # type: ignore[prop-decorator]
    @property
    def tries(self) -> int:
        """How many versions and settings of its method have been scored on its track so far."""
        return max(self.stored_tries, len(self._recorded_tries()))

    @computed_field(repr=False)  # type: ignore[prop-decorator]
    @property
    def is_best_try(self) -> bool:
        """Whether none of those has a higher score."""
        recorded = self._recorded_tries()
        if len(recorded) < max(2, self.stored_tries) or self.score is None:
            return self.stored_best_try
        own = self._as_try()
        others = (run for runs in recorded if not any(map(own.repeats, runs)) for run in runs)
        return all(run.score <= self.score for run in others)

    def _record_try(self, folder: Path) -> None:
        """Count this run among its method's tries in a results folder."""
        self._origin.folder = folder.absolute()
        if self.score is not None and not self.ignores_the_signal:
            TryLedger(self._origin.folder, self.contest, self.family).record(self._as_try())
            self.stored_tries, self.stored_best_try = self.tries, self.is_best_try

    def _recorded_tries(self) -> tuple[tuple[Try, ...], ...]:
        if self._origin.folder is None or self.score is None:
            return ()
        return TryLedger(self._origin.folder, self.contest, self.family).tries()

    def _as_try(self) -> Try:
        return Try.of(self.model_dump(include=IDENTIFYING))

    @property
    def withdrawn_because(self) -> str | None:
        """Why it has no rank today, though it may have been stored with one."""
        about = self.about_track
        if about.split == "forward" and about.task != "clips" and about.split_version < 2:
            return (
                "It ran under an earlier forward split, whose folds gave the times of seizures "
                "away. Run it again."
            )
        return None

    @property
    def track_label(self) -> str:
        """The track's name, with its variation."""
        return (
            f"{self.track} ({format_assignments(self.variation)})" if self.variation else self.track
        )
