"""What a user does with results: look at them, plot them, and find the mistakes behind them."""

from collections.abc import Iterable
from typing import TYPE_CHECKING, Any, Literal

from seizurebench.common.printing import Summary, prints_briefly
from seizurebench.errors import InputError, some_of, unknown_name
from seizurebench.results.content import (
    RESULT_FORMAT,
    BandMap,
    MethodSummary,
    Provenance,
    ResultContent,
    StoredFold,
    TrackSummary,
    UsageScores,
)
from seizurebench.results.frames import brief_frame, full_frame
from seizurebench.results.summaries import summary_of_many, summary_of_one
from seizurebench.settings import PathLike

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.axes import Axes

    from seizurebench.datasets.dataset import Dataset
    from seizurebench.prepared.track import PreparedTrack

__all__ = [
    "RESULT_FORMAT",
    "BandMap",
    "MethodSummary",
    "Provenance",
    "Result",
    "Results",
    "StoredFold",
    "TrackSummary",
    "UsageScores",
]


@prints_briefly
class Result(ResultContent):
    """One method on one track, as `run` returns and stores it.

    Parameters
    ----------
    track, method : str
        Their names. The method's includes any parameters that were changed.
    status, reason, traceback
        `ok`, `failed` or `not-applicable`, why it was not scored, and the calls that led to an
        exception.
    score, interval, p_chance, undefined
        The track's ranking metric, its 95% interval, and the p-value against chance. Each is None
        where it is undefined, and `undefined` says why.
    ranked, unranked_because
        Whether the board ranks it, and the reasons against.
    tries, is_best_try
        How many versions and settings of the method its results folder has seen scored on this
        track, and whether this one scored highest. Tests of a lead allow for them.
    subjects, subject_sizes, subject_metrics
        Per subject: the ranking metric, the test examples, and event or alarm metrics.
    metrics, pooled, curves
        All other metrics, pooled AUC by calibration, and curves such as the ROC. On continuous
        tracks, `curves["operating"]` has the sensitivity and its costs at each of many thresholds.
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
    private
        In a challenge, all other scores are of the public part of the test set. This holds the
        same for the private part. It is never printed, shown or published until it is revealed.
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
            that count for alarms alone; `time_seconds`, when a window's score is known, with its
            fold's `threshold` and `hold_seconds`. With several seeds, each has its rows, under
            `seed`, and the first has the thresholds.

        Examples
        --------
        >>> (result,) = sb.run("sim-holdout", "lda")
        >>> result.predictions().to_csv("predictions.csv", index=False)
        """
        import pandas as pd

        from seizurebench.results.alarm_table import with_rules
        from seizurebench.results.example_table import example_table

        made, folder = self.provenance, self._origin.folder
        if not made.folds or folder is None:
            raise InputError(
                f"{self.method} has no stored predictions. {self.reason or ''}".strip()
            )
        if self._origin.lacks_predictions:
            raise InputError(f"{self.method} on {self.track_label}: {self._why_no_predictions()}")
        if any(len(fold.fits) > 1 and not fold.combined for fold in made.folds):
            raise InputError(f"{self.method}: run `seizurebench rescore` on its folder first.")
        prepared, read = self._prepared(data), self._origin.reader()
        tables = [
            example_table(prepared, read, [fold.combined or fold.fits[0] for fold in folds])
            for folds in (made.folds, *made.further_seeds)
        ]
        if self.alarm_rules:
            tables[0] = with_rules(tables[0], self.alarm_rules, prepared)
        if len(tables) == 1:
            return tables[0]
        seeded = (table.assign(seed=seed) for seed, table in enumerate(tables, made.seed))
        return pd.concat(seeded, ignore_index=True)

    def alarms(self, data: "PathLike | Dataset | None" = None) -> "pd.DataFrame":
        """One row per alarm or detection on a continuous track, of the first seed.

        Given to `score_predictions`, it has this result's figures for alarms or events.

        Parameters
        ----------
        data : path or Dataset, optional
            As in `predictions`.

        Returns
        -------
        DataFrame
            `subject`, `record`, `time_seconds` on the subject's clock, `onset_seconds` within the
            record, and a detection's `duration_seconds`. If some record has no start, there is
            only `time_seconds`, which then counts within the record.

        Examples
        --------
        >>> (result,) = sb.run("sim-prediction", "lda")
        >>> result.alarms().to_csv("alarms.csv", index=False)
        """
        from seizurebench.results.alarm_table import alarm_table

        if self.about_track.task == "clips":
            raise InputError(f"{self.track} has clips, and alarms need continuous recordings.")
        predictions = self.predictions(data)
        if not self.alarm_rules:
            raise InputError(f"{self.method} raised no alarms. {self.undefined.get('score', '')}")
        return alarm_table(predictions, self.alarm_rules, self._prepared(data))

    def mistakes(
        self,
        right_in: "Result | None" = None,
        *,
        by: Literal["probability", "rank"] = "probability",
        data: "PathLike | Dataset | None" = None,
    ) -> "pd.DataFrame":
        """The tested examples that it got wrong, from the most wrong down.

        Parameters
        ----------
        right_in : Result, optional
            Only the examples that this other result on the same track got right. It may be a row
            of the standing board.
        by : {"probability", "rank"}
            By probability, an example is wrong if another class got more, and its `error` is what
            its own class did not get. By rank, `error` is the share of the other class's examples
            that were put on the wrong side of it, and from a half up it is wrong. That is what
            lowers an AUC, and suits a method whose threshold is not 0.5.
        data : path or Dataset, optional
            As in `predictions`.

        Returns
        -------
        DataFrame
            `example`, `subject`, `fold`, the true `label`, the `predicted` one, `score` and
            `error`, with `other_score` and `other_error` for `right_in`. `score` is the positive
            class's probability, or with more classes the predicted one's, as a mean over seeds.

        Examples
        --------
        >>> mine, other = sb.run("sim-holdout", ["svm", "lda"])
        >>> mine.mistakes(right_in=other).head()
        """
        from seizurebench.results.mistakes import judged, wrong_ones

        how = (self.about_track.classes, self.about_track.metric, by)
        own = judged(self.predictions(data), *how)
        if right_in is None:
            return wrong_ones(own, None)
        if not isinstance(right_in, Result):
            raise InputError(
                "`right_in` takes a result. For a standing baseline, that is "
                f'seizurebench_leaderboard.standing_results("{self.track}")["lda"] or the like.'
            )
        if not self.is_comparable_with(right_in):
            raise InputError(
                f"{self.method} ran on {self.track_label} and {right_in.method} on "
                f"{right_in.track_label}, which differ in their rules, data or folds."
            )
        if right_in.contest == self.contest and not right_in._origin.prepared:
            right_in._origin.prepared = self._origin.prepared
        return wrong_ones(own, judged(right_in.predictions(data), *how))

    def plot(
        self,
        kind: str = "subjects",
        *,
        ax: "Axes | None" = None,
        subject: str | None = None,
        record: str | None = None,
        data: "PathLike | Dataset | None" = None,
    ) -> "Axes":
        """Draw it with matplotlib.

        Parameters
        ----------
        kind : {"subjects", "scores", "roc", "reliability", "operating", "loss", "alarms"}
            As in `Results.plot`. `alarms` shows a continuous track's seizures and alarms in time.
        ax : matplotlib.axes.Axes, optional
            Where to draw. By default, in a new figure.
        subject, record : str, optional
            For `alarms`: all of one subject's time, or that of one recording. By default, the
            first subject's.
        data : path or Dataset, optional
            As in `predictions`. Only `record` needs it.

        Returns
        -------
        matplotlib.axes.Axes
        """
        from seizurebench.results.plots.examples import plot_record_alarms
        from seizurebench.results.plots.kinds import plot

        if record is not None and kind == "alarms" and self.timelines:
            return plot_record_alarms(self, self._prepared(data), record, ax)
        return plot([self], kind, ax, subject if record is None else record)

    def plot_example(
        self, example: str, *, ax: "Axes | None" = None, data: "PathLike | Dataset | None" = None
    ) -> "Axes":
        """Draw the signal of a tested example, under its label and this result's score.

        Parameters
        ----------
        example : str
            Its name, as `mistakes` and `predictions` give it.
        ax : matplotlib.axes.Axes, optional
            Where to draw. By default, in a new figure.
        data : path or Dataset, optional
            As in `predictions`.

        Returns
        -------
        matplotlib.axes.Axes
        """
        from seizurebench.results.plots.examples import plot_example

        return plot_example(self, self.predictions(data), self._prepared(data), example, ax)

    def _summary(self) -> Summary:
        return summary_of_one(self)

    def _prepared(self, data: "PathLike | Dataset | None") -> "PreparedTrack":
        """Its track's examples and folds, which are kept once they have been made again."""
        from seizurebench.results.example_table import prepared_again

        about = self.about_track
        prepared = self._origin.prepared or prepared_again(
            about.rules, about.columns, about.split_version, data
        )
        if prepared.digest != self.contest:
            raise InputError(
                f"{prepared.dataset.where}: has changed since {self.method} ran on it."
            )
        self._origin.prepared = prepared
        return prepared

    def _why_no_predictions(self) -> str:
        """For a result whose predictions are not with it: how to get them."""
        if self.self_reported:
            return "its predictions are its authors' own. Give their file to `seizurebench score`."
        if self.provenance.from_objects:
            return "its predictions were not kept. The Python code that ran it makes them again."
        return f"its predictions were not kept. `{self.provenance.command}` makes them again."


@prints_briefly
class Results(list[Result]):
    """A list of results, which prints as a table and plots itself.

    A slice or a sum is `Results` again, and `results["lda"]` gives the result of that name.

    Parameters
    ----------
    iterable : iterable of Result
        What it holds.
    """

    def __getitem__(self, index: Any) -> Any:
        if not isinstance(index, str):
            found = super().__getitem__(index)
            return Results(found) if isinstance(index, slice) else found
        named = [result for result in self if result.method == index]
        if not named:
            names = dict.fromkeys(result.method for result in self)
            raise unknown_name("method", index, names, f"These results are of {some_of(names)}.")
        if len(named) > 1:
            tracks = some_of(dict.fromkeys(result.track_label for result in named))
            raise InputError(
                f"{index} has {len(named)} results here, on {tracks}. Choose the track first, as "
                f'in results.on("{named[0].track_label}"), or take one by its number.'
            )
        return named[0]

    def __add__(self, other: Iterable[Result]) -> "Results":  # type: ignore[override]
        return Results([*self, *other])

    def copy(self) -> "Results":
        """A new list of the same results."""
        return Results(self)

    def on(self, track: str) -> "Results":
        """Those on one track.

        Parameters
        ----------
        track : str
            Its name. For a varied track, its `track_label`.

        Returns
        -------
        Results
        """
        found = Results(each for each in self if each.track_label.lower() == track.lower())
        if not found:
            tracks = dict.fromkeys(result.track_label for result in self)
            raise unknown_name("track", track, tracks, f"These results are on {some_of(tracks)}.")
        return found

    def best(self) -> Result:
        """The result with the highest score. They must all be of one track."""
        scored = [result for result in self if result.score is not None]
        if not scored:
            raise InputError("None of these results has a score.")
        if not all(map(scored[0].is_comparable_with, scored)):
            raise InputError(
                "These results are on different tracks, data or folds, so their scores cannot be "
                f'compared. Choose one first, as in results.on("{scored[0].track_label}").'
            )
        return max(scored, key=lambda result: result.score or 0)

    def table(self) -> "pd.DataFrame":
        """The table that it prints as, with only the columns that say something.

        Those are the track, the split, the method and whatever was varied; the score, its interval
        and the test against chance; and the seeds, tries, budget and status where they matter.
        """
        return brief_frame(self)

    def frame(self) -> "pd.DataFrame":
        """One row per result with every metric, and the same columns whatever they hold."""
        return full_frame(self)

    def plot(self, kind: str = "scores", *, ax: "Axes | None" = None) -> "Axes":
        """Draw them side by side with matplotlib. Those that failed are left out.

        Parameters
        ----------
        kind : {"scores", "subjects", "roc", "reliability", "operating", "loss"}
            The scores with their 95% intervals; each subject's score; the ROC or the reliability
            diagram, pooled over subjects and of the first seed; a continuous track's sensitivity
            against false alarms or time in warning; or networks' losses by epoch.
        ax : matplotlib.axes.Axes, optional
            Where to draw. By default, in a new figure.

        Returns
        -------
        matplotlib.axes.Axes

        Examples
        --------
        >>> sb.run("sim-holdout", ["lda", "svm"]).plot("roc").figure.savefig("roc.pdf")
        """
        from seizurebench.results.plots.kinds import plot

        return plot(self, kind, ax, None)

    def _summary(self) -> Summary:
        return summary_of_many(self)
