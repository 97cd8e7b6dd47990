"""The tasks that a track can name, and the rules that each fills in. A new one is a row."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from functools import partial

from seizurebench.datasets.dataset import Dataset
from seizurebench.errors import InputError
from seizurebench.metrics.table import METRICS
from seizurebench.tasks import labels
from seizurebench.tasks.clips import clip_examples
from seizurebench.tasks.examples import Examples
from seizurebench.tasks.judging import detection, prediction
from seizurebench.tasks.judging.verdict import Judge
from seizurebench.tasks.windows import window_examples
from seizurebench.tracks.spec import Track


@dataclass(frozen=True)
class Task:
    """How records become labelled examples, and how their scores are judged."""

    examples: Callable[[Dataset, Track], Examples]
    #: The track settings that it takes, each with its default.
    settings: Mapping[str, float | None]
    #: For continuous records: what turns scores into alarms, and the metric that ranks by default.
    judge: Judge | None = None
    metric: str | None = None
    #: The default split within subjects, where it is another than the data suggests.
    split: str | None = None
    #: Why a subject cannot be split, if it lacks the first class or the last.
    lacking: tuple[str, str] = ("It lacks one of the classes.",) * 2
    #: How to get more folds, as part of a list of remedies.
    remedy: str = ""
    #: What it falls back on, unranked, where the defaults leave no subject.
    short_rules: Mapping[str, int] = field(default_factory=dict)


_WINDOWS = {"window_samples": None, "stride_seconds": None, "group_seconds": 3600.0}
_OPERATING_POINT = {"threshold": None, "false_alarms_per_day": None}
_EMBARGO_SECONDS = 300.0

TASKS = {
    "clips": Task(
        clip_examples,
        dict.fromkeys(("classes", "positive", "segment", "segment_seconds", "keep_together")),
    ),
    "detection": Task(
        partial(window_examples, labelling=labels.ICTAL),
        {
            **_WINDOWS,
            **_OPERATING_POINT,
            "window_seconds": 4.0,
            "ahead_seconds": 0.0,
            "hold_seconds": None,
        },
        detection.JUDGE,
        "event-f1",
        lacking=("It lacks one of the classes.", "It has no ictal window."),
        remedy="shorten `embargo_seconds`, ",
    ),
    "prediction": Task(
        partial(window_examples, labelling=labels.PREICTAL),
        {
            **_WINDOWS,
            **_OPERATING_POINT,
            "time_in_warning": None,
            "window_seconds": 30.0,
            "horizon_seconds": 300.0,
            "occurrence_seconds": 1800.0,
            "preictal_seconds": None,
            "lead_seconds": 14400.0,
            "postictal_seconds": 3600.0,
            "interictal_seconds": 14400.0,
        },
        prediction.JUDGE,
        "sensitivity-above-chance",
        "forward",
        lacking=(
            "No window lies far enough from its seizures to be interictal.",
            "It has no lead seizure with recorded time before it.",
        ),
        remedy="lower `lead_seconds`, `interictal_seconds` or `training_seizures`, ",
        short_rules={
            **dict.fromkeys(("lead_seconds", "postictal_seconds", "interictal_seconds"), 1800),
            "training_seizures": 2,
        },
    ),
}


def is_continuous(task: str | None) -> bool:
    return task in TASKS and TASKS[task].judge is not None


def sensible_task(dataset: Dataset) -> str:
    """`clips` where records have labels to tell apart, else `detection` if seizures are marked."""
    labels = dataset.records["label"]
    return "detection" if len(dataset.seizures) and labels[labels != ""].nunique() < 2 else "clips"


def settled(track: Track, dataset: Dataset) -> Track:
    """The track with a task, and with a value for each rule of that task."""
    task = track.task or sensible_task(dataset)
    defaults = TASKS[task].settings
    for name in sorted({name for each in TASKS.values() for name in each.settings} - {*defaults}):
        if getattr(track, name) is not None:
            tasks = " or ".join(other for other, each in TASKS.items() if name in each.settings)
            raise InputError(
                f"Track {track.name}: `{name}` is a setting of the {tasks} task, and the task is "
                f"{task}. Remove it, or choose that task."
            )
    if track.metric and (other := METRICS[track.metric].task) not in (None, task):
        raise InputError(
            f"Track {track.name}: {track.metric} ranks the {other} task, and the task is {task}. "
            "Choose another metric."
        )
    if is_continuous(task):
        defaults = {**defaults, "embargo_seconds": _EMBARGO_SECONDS}
    elif dataset.embargo_seconds:
        defaults = {**defaults, "embargo_seconds": dataset.embargo_seconds}
    rules = {name: v for name, v in defaults.items() if getattr(track, name) is None}
    if track.window_samples:
        rules.pop("window_seconds", None)
    if "preictal_seconds" in rules:
        rules["preictal_seconds"] = track.occurrence_seconds or rules["occurrence_seconds"]
    return track.model_copy(update={"task": task, **rules})
