"""One method on one track: the content of a score file."""

from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING, Any, Literal

from pydantic import BaseModel, PrivateAttr, model_validator

from seizurebench.common.assignments import format_assignments
from seizurebench.common.training_history import TrainingHistory
from seizurebench.errors import InputError
from seizurebench.metrics.older_scores import update_interval
from seizurebench.metrics.scores import NamedScores
from seizurebench.settings import PathLike

if TYPE_CHECKING:
    import numpy as np
    import pandas as pd

    from seizurebench.datasets.dataset import Dataset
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


class Result(NamedScores):
    """One method on one track, as `run` returns and stores it.

    Parameters
    ----------
    track, method : str
        Their names. The method's includes any parameters that were changed.
    status, reason
        `ok`, `failed` or `not-applicable`, and why it was not scored.
    score, interval, p_chance, undefined
        The track's ranking metric, its 95% interval, and the p-value against chance. Each is None
        where it is undefined, and `undefined` says why.
    ranked, unranked_because
        Whether the board ranks it, and the reasons against.
    subjects, subject_sizes, subject_metrics
        Per subject: the ranking metric, the test examples, and event or alarm metrics.
    metrics, pooled, curves
        All other metrics, pooled AUC by calibration, and curves such as the ROC.
    random, seed_scores
        Whether another seed gives other predictions, and each seed's score if there were several.
    resampling, cautions, replicates, spread
        How the uncertainty was found, its limits, and what paired comparisons need of it.
    alarm_rules, thresholding, timelines
        On continuous tracks: each fold's threshold, how it was chosen, and each subject's alarms.
    notes, findings, audit_leaks
        What the views and the method did differently on this data, what the audit of the split
        found, and the leaks that `submit` found in the method.
    contest : str
        A hash of track, data and split. Results with the same one are comparable.
    input, examples_hash : str
        Whether the dataset holds `raw` signals or `features`, and a hash of all in the contest
        but those. Runs on the two forms of the same examples are comparable too.
    variation, budget
        The track's settings that were changed, and the training budget if the method heeds it.
    simulated, self_reported, isolation
        Whether the data is simulated, whether the predictions were made elsewhere, and how a
        submission was kept from the test labels.
    usage : dict
        For self-reported predictions: scores on a contest's `public` and `private` part.
    fit_seconds, predict_seconds : float
        Over all folds of one seed.
    cpu_seconds : float
        The processor time for both, which other work on the machine hardly changes. None for a
        submission, which runs in a process of its own, and on a GPU.
    comparable_cpu_seconds : float
        The same time on the reference machine, going by each machine's speed on a fixed workload.
        None where `cpu_seconds` is, and in a result that did not record that speed.
    training : list of sb.adapters.TrainingHistory
        For each network that was trained, by seed and fold: its losses, and where it stopped.
    band_maps : dict
        A linear model's weights, by subject.
    about_track, about_method, provenance, format
        What was run, with which code, libraries and hardware, and the file's format version.
    """

    format: int = RESULT_FORMAT
    track: str
    status: Literal["ok", "failed", "not-applicable"]
    reason: str | None = None
    ranked: bool = False
    unranked_because: list[str] = []
    simulated: bool = False
    self_reported: bool = False
    isolation: Literal["process", "sandbox"] | None = None
    usage: dict[str, UsageScores] = {}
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

    _origin: Origin = PrivateAttr(default_factory=Origin)

    @model_validator(mode="after")
    def _with_the_present_interval(self) -> "Result":
        update_interval(self, self.about_track.metric)
        return self

    @property
    def ignores_the_signal(self) -> bool:
        """Whether it is a reference line, such as a constant, and no contestant."""
        return self.about_method.trivial

    def predictions(self, data: "PathLike | Dataset | None" = None) -> "pd.DataFrame":
        """One row per tested example, from which the score can be computed again.

        It works on the rows of the standing board too, once their data is fetched.

        Parameters
        ----------
        data : path or Dataset, optional
            For a result that was loaded from its file: the data root, or the dataset itself if
            it was made in Python. The labels come from there.

        Returns
        -------
        DataFrame
            `example`, `subject`, `fold`, `label` (the class index) and `score` (the last class's
            probability). Then, where they apply: `predicted` and `score_0` onwards for more than
            two classes; `record` and `group`; `start_seconds` on the subject's clock,
            `onset_seconds` within the record and `duration_seconds`; `in_margin` for windows
            that count for alarms alone. With several seeds, each has its rows, under `seed`.

        Examples
        --------
        >>> (result,) = sb.run("sim-holdout", "lda")
        >>> result.predictions().to_csv("predictions.csv", index=False)
        """
        import pandas as pd

        from seizurebench.results.example_table import example_table, prepared_again

        about, made, folder = self.about_track, self.provenance, self._origin.folder
        if not made.folds or folder is None:
            raise InputError(
                f"{self.method} has no stored predictions. {self.reason or ''}".strip()
            )
        if self._origin.lacks_predictions:
            raise InputError(f"{self.method} on {self.track_label}: {self._why_no_predictions()}")
        if any(len(fold.fits) > 1 and not fold.combined for fold in made.folds):
            raise InputError(f"{self.method}: run `seizurebench rescore` on its folder first.")
        prepared = self._origin.prepared or prepared_again(
            about.rules, about.columns, about.split_version, data
        )
        if prepared.digest != self.contest:
            raise InputError(
                f"{prepared.dataset.where}: has changed since {self.method} ran on it."
            )
        read = self._origin.reader()
        tables = [
            example_table(prepared, read, [fold.combined or fold.fits[0] for fold in folds])
            for folds in (made.folds, *made.further_seeds)
        ]
        if len(tables) == 1:
            return tables[0]
        seeded = (table.assign(seed=seed) for seed, table in enumerate(tables, made.seed))
        return pd.concat(seeded, ignore_index=True)

    def _why_no_predictions(self) -> str:
        """For a result whose predictions are not with it: how to get them."""
        if self.self_reported:
            return "its predictions are its authors' own. Give their file to `seizurebench score`."
        return f"its predictions were not kept. `{self.provenance.command}` makes them again."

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


class Results(list[Result]):
    """A list of results, which a notebook shows as a table.

    Parameters
    ----------
    iterable : iterable of Result
        What it holds.
    """

    def frame(self) -> "pd.DataFrame":
        """One row per result, with its interval and its metrics."""
        import pandas as pd

        return pd.DataFrame(
            {
                "track": result.track_label,
                **result.model_dump(include={"method", "status", "ranked", "simulated", "budget"}),
                **({"ranked": False} if result.withdrawn_because else {}),
                "score": result.score,
                **_uncertainty(result),
                **result.metrics,
                "reason": result.reason
                or result.withdrawn_because
                or " ".join(result.unranked_because),
            }
            for result in self
        )

    def _repr_html_(self) -> str:
        return str(self.frame().to_html())


def _uncertainty(result: Result) -> dict[str, float | None]:
    if result.has_old_interval:
        return dict.fromkeys(("low", "high", "p_chance"))
    low, high = result.interval or (None, None)
    return {"low": low, "high": high, "p_chance": result.p_chance}
