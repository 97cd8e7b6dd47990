"""What `predict` returns, and the files that it writes."""

import io
from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING
from urllib.parse import quote

import pandas as pd

from seizurebench.common.printing import Summary, counted, prints_briefly
from seizurebench.common.storage import write_atomically
from seizurebench.errors import InputError, some_of, unknown_name
from seizurebench.methods.protocol import Method
from seizurebench.metrics.scores import AlarmRule, Timeline
from seizurebench.results.detections import (
    EVENTS_TABLE,
    SCORES_TABLE,
    check_events_folder,
    write_event_files,
)
from seizurebench.results.plots.alarms import plot_alarms
from seizurebench.settings import PathLike
from seizurebench.tables import csv_text

if TYPE_CHECKING:
    from matplotlib.axes import Axes

NO_MEDICAL_DEVICE = "This is no medical device. Do not use it to diagnose, treat or warn anyone."
_TIMELINE_INCHES, _TIMELINE_DPI = (11, 3.4), 120


@prints_briefly
@dataclass(eq=False)
class Prediction:
    """A method's scores and alarms for recordings without labels, as `predict` returns them.

    It has no metric, and no alarm in it is true or false, since nothing is known of this time.

    Parameters
    ----------
    name, task : str
        The method's name, and what it was trained for.
    classes : tuple of str
        A score is the probability of the last.
    scores : DataFrame
        A row for each new clip or window: `example`, `subject`, `record`, `score`, and the `model`
        that gave it. Clips have the `predicted` class, and `score_0` onwards if there are more than
        two. Windows have their place in the record and their model's rule.
    events : DataFrame
        A row for each detection or alarm: `subject`, `record`, `onset` and `duration` in seconds,
        and the `time_of_day` where it is known. Empty for clips.
    methods, rules : dict
        By model: the fitted method, and the rule that was chosen. A model is named after its
        subject, or `all`. A submission stays in its own process, and so has no entry in `methods`.
    timelines : dict
        By subject: what `plot` draws.
    shift : dict
        By recording, or by subject for clips: how far it lies from the training data. 0.5 is no
        farther than those lie from each other, and 1 is farther than all of them.
    notes, warnings : list of str
        What was done, and what gives reason to doubt the scores.
    simulated : bool
        Whether any of the data is simulated.
    files : list of Path
        Those that it was last saved in.
    """

    name: str
    task: str
    classes: tuple[str, ...]
    scores: pd.DataFrame
    events: pd.DataFrame
    methods: dict[str, Method] = field(default_factory=dict)
    rules: dict[str, AlarmRule] = field(default_factory=dict)
    timelines: dict[str, Timeline] = field(default_factory=dict)
    shift: dict[str, float] = field(default_factory=dict)
    notes: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    simulated: bool = False
    files: list[Path] = field(default_factory=list)
    _recordings: pd.DataFrame = field(default_factory=pd.DataFrame, init=False, repr=False)
    #: The text of each recording's SzCORE file, by its path in a folder.
    _event_files: dict[str, str] = field(default_factory=dict, init=False, repr=False)

    @property
    def method(self) -> Method:
        """The fitted method, where there is one for all new records."""
        if len(self.methods) == 1:
            return next(iter(self.methods.values()))
        if not self.methods:
            raise InputError(
                f"{self.name} is a submission, which is fitted in a process of its own. To keep "
                "the fitted method, import its class and give that to `predict`."
            )
        raise InputError(f"Each of {some_of(self.methods)} has a model. Take one from `methods`.")

    def plot(self, subject: str | None = None, *, ax: "Axes | None" = None) -> "Axes":
        """Draw one subject's new time with matplotlib: what the rule saw, and its alarms.

        Parameters
        ----------
        subject : str, optional
            By default the first.
        ax : matplotlib.axes.Axes, optional
            Where to draw. By default, in a new figure.

        Returns
        -------
        matplotlib.axes.Axes
        """
        if not self.timelines:
            raise InputError("Clips have no timeline. Their scores are in `scores`.")
        subject = next(iter(self.timelines)) if subject is None else subject
        if subject not in self.timelines:
            raise unknown_name("subject", subject, self.timelines)
        title = f"{subject}: {self.name} on {'simulated, ' * self.simulated}unlabelled time"
        return plot_alarms(self.timelines[subject], self.task, title, ax, labelled=False)

    def save(self, folder: PathLike) -> list[Path]:
        """Write the scores, and for recordings the events, SzCORE's files and the timelines.

        Parameters
        ----------
        folder : path
            A new folder, or one that `predict` has written for the same recordings.

        Returns
        -------
        list of Path
        """
        folder = Path(folder).expanduser()
        files: dict[str, str | bytes] = {SCORES_TABLE: csv_text(self.scores)}
        if self.timelines:
            files[EVENTS_TABLE] = csv_text(self.events)
            files |= {
                f"timeline_{quote(name, safe=' ')}.png": self._picture(name)
                for name in self.timelines
            }
        check_events_folder(folder, {folder / name for name in self._event_files})
        about = " ".join([*self.notes, *self.warnings, NO_MEDICAL_DEVICE])
        title = f"Predictions of {self.name}{' on simulated data' * self.simulated}"
        written = write_event_files(folder, self._event_files, title, about)
        for name, content in files.items():
            write_atomically(folder / name, content)
        self.files = [*(folder / name for name in files), *written]
        return self.files

    def by_recording(self) -> pd.DataFrame:
        """The table that it prints as: a row for each recording, or for each subject's clips."""
        if not self.timelines:
            table = self.scores.groupby("subject", sort=False).size().to_frame("examples")
            if "predicted" in self.scores:
                counts = pd.crosstab(self.scores["subject"], self.scores["predicted"])
                counts = counts.reindex(columns=self.classes, fill_value=0)
                table = table.join(counts.rename(columns={"examples": "examples "}))
            return table.assign(shift=table.index.map(self.shift)).reset_index()
        table = self._recordings.copy()
        counts = self.events["record"].value_counts().reindex(table["record"], fill_value=0)
        table.insert(3, "alarms" if self.task == "prediction" else "detections", counts.to_numpy())
        return table

    def _picture(self, subject: str) -> bytes:
        from matplotlib.figure import Figure

        figure, content = Figure(_TIMELINE_INCHES, layout="constrained"), io.BytesIO()
        self.plot(subject, ax=figure.subplots())
        figure.savefig(content, format="png", dpi=_TIMELINE_DPI)
        return content.getvalue()

    def _summary(self) -> Summary:
        kind = "window" if self.task != "clips" else "example"
        title = f"{self.name} on {counted(len(self.scores), f'new {kind}')}"
        title += " (simulated data)" * self.simulated
        notes = [*(f"Warning: {text}" for text in self.warnings), NO_MEDICAL_DEVICE, *self.notes]
        return Summary(title, {}, self.by_recording(), notes)
