"""Fills in what a track leaves open: its task, and that task's rules."""

from seizurebench.datasets.dataset import Dataset
from seizurebench.errors import InputError
from seizurebench.tracks.spec import TASK_METRICS, TASK_SETTINGS, Track

_DEFAULTS: dict[str, dict[str, float]] = {
    "clips": {},
    "detection": {
        "window_seconds": 4.0,
        "ahead_seconds": 0.0,
        "embargo_seconds": 300.0,
        "group_seconds": 3600.0,
    },
    "prediction": {
        "window_seconds": 30.0,
        "horizon_seconds": 300.0,
        "occurrence_seconds": 1800.0,
        "lead_seconds": 14400.0,
        "postictal_seconds": 3600.0,
        "interictal_seconds": 14400.0,
        "embargo_seconds": 300.0,
        "group_seconds": 3600.0,
    },
}
#: What prediction falls back on, unranked, where the defaults leave no subject.
SHORT_RECORDING_RULES = {
    "lead_seconds": 1800,
    "postictal_seconds": 1800,
    "interictal_seconds": 1800,
    "training_seizures": 2,
}


def sensible_task(dataset: Dataset) -> str:
    """`clips` where records have labels to tell apart, else `detection` if seizures are marked."""
    labels = dataset.records["label"]
    return "detection" if len(dataset.seizures) and labels[labels != ""].nunique() < 2 else "clips"


def settled(track: Track, dataset: Dataset) -> Track:
    """The track with a task, and with a value for each rule of that task."""
    task = track.task or sensible_task(dataset)
    for name in sorted(set().union(*TASK_SETTINGS.values()) - TASK_SETTINGS[task]):
        if getattr(track, name) is not None:
            tasks = " or ".join(each for each, names in TASK_SETTINGS.items() if name in names)
            raise InputError(
                f"Track {track.name}: `{name}` is a setting of the {tasks} task, and the task is "
                f"{task}. Remove it, or choose that task."
            )
    for other, metric in TASK_METRICS.items():
        if track.metric == metric and task != other:
            raise InputError(
                f"Track {track.name}: {metric} ranks the {other} task, and the task is {task}. "
                "Choose another metric."
            )
    rules = {name: v for name, v in _DEFAULTS[task].items() if getattr(track, name) is None}
    if track.window_samples:
        rules.pop("window_seconds", None)
    track = track.model_copy(update={"task": task, **rules})
    if task == "prediction" and track.preictal_seconds is None:
        track = track.model_copy(update={"preictal_seconds": track.occurrence_seconds})
    return track
