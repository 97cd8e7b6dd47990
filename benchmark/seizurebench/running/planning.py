"""Works out the fits that a method needs on a track, and the key of each.

A key is a hash of all that could change a fit's predictions: the method's code and parameters, its
views, the fold's data and the seed. Planning computes no view and trains nothing. So a rerun can
find all its fits among the stored ones within seconds.
"""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import pandas as pd

from seizurebench.common.storage import digest
from seizurebench.errors import NotApplicable
from seizurebench.fingerprint.source import code_digest
from seizurebench.fingerprint.values import fingerprint
from seizurebench.methods.combination import Combination
from seizurebench.methods.context import Context
from seizurebench.methods.protocol import Method, plan_views
from seizurebench.methods.streaming import StreamingMethod
from seizurebench.methods.training import TrainingData
from seizurebench.prepared.folds import Fold
from seizurebench.prepared.track import PreparedTrack
from seizurebench.prepared.view_cache import ViewCache, fill_shard
from seizurebench.running.fit import FitJob, run_fit
from seizurebench.running.options import RunOptions
from seizurebench.running.streams import Streams, streams_of
from seizurebench.scoring.scorer import NOT_REQUESTED, needs_inner_folds
from seizurebench.settings import threads_per_fit
from seizurebench.views.base import ExampleInfo, ViewPlan, describe_info


@dataclass(frozen=True, eq=False)
class FoldData:
    """A fold or an inner fold of a track. All methods share it."""

    prepared: PreparedTrack
    fold: Fold
    is_inner: bool = False

    @cached_property
    def training(self) -> TrainingData:
        """The training part, with row numbers standing in for `x`."""
        rows = {name: column[self.fold.train] for name, column in self.prepared.columns.items()}
        in_time = rows["group"]
        if not np.isnan(rows["start"]).any():
            in_time = in_time[np.argsort(rows["start"], kind="stable")]
        return TrainingData(
            x=self.fold.train,
            y=rows["label"],
            groups=pd.Index(pd.unique(in_time)).get_indexer(rows["group"]).astype("<i8"),
            positions=rows["position"],
            times=rows["start"],
            subjects=pd.factorize(rows["subject"])[0].astype("<i8"),
            example_seconds=self.info.seconds,
            embargo_seconds=float(self.prepared.track.embargo_seconds or 0),
            time_of_day_seconds=rows["time_of_day_seconds"].astype(float),
        )

    @cached_property
    def info(self) -> ExampleInfo:
        examples = self.prepared.examples
        rows = np.r_[self.fold.train, self.fold.test]
        firsts = np.unique(self.prepared.columns["subject"][rows], return_index=True)[1]
        subjects = examples.table["subject"].iloc[rows[np.sort(firsts)]]
        infos = [examples.info[subject] for subject in subjects]
        if len({(round(info.rate, 3), len(info.channels), info.samples) for info in infos}) > 1:
            raise NotApplicable("The subjects of one fold differ in rate, channels or clip length.")
        return infos[0]

    @cached_property
    def test_names(self) -> np.ndarray:
        return self.prepared.columns["example"][self.fold.test].astype(str)

    @cached_property
    def training_identity(self) -> str:
        """Names and labels alone, so that raw and packed copies of a dataset get the same seeds."""
        names = self.prepared.columns["example_hash"][self.fold.train]
        return digest(names.tobytes(), self.training.y.tobytes())

    def seed(self, base: int) -> int:
        """The same for every method, so that no name or setting draws a luckier one."""
        return int(digest(base, self.training_identity)[:7], 16)

    @cached_property
    def streams(self) -> Streams:
        return streams_of(self.prepared, self.fold.test)

    @cached_property
    def content(self) -> str:
        """A hash of all that a fit is given. Test labels are not part of it."""
        keys, train = self.prepared.examples.table["key"].to_numpy(), self.training
        times = [train.positions, train.times, train.time_of_day_seconds]
        times += vars(self.streams).values() if self.prepared.examples.timeline else []
        known = [np.nan_to_num(column, nan=-np.inf) for column in times]
        arrays = [keys[self.fold.train], keys[self.fold.test], train.groups, train.subjects, *known]
        return digest(
            *(array.tobytes() for array in arrays),
            self.prepared.reader_code,
            self.training_identity,
            self.prepared.columns["example_hash"][self.fold.test].tobytes(),
            [train.embargo_seconds, self.prepared.examples.classes, describe_info(self.info)],
        )

    @cached_property
    def inner(self) -> list["FoldData"] | str:
        """Folds of the training part, or why it has none."""
        rows = self.fold.train
        try:
            pairs = list(self.training.inner_folds())
        except NotApplicable:
            return f"The training part of fold {self.fold.name} has too few groups for inner folds."
        if any(len(np.unique(self.training.y[fit])) < 2 for fit, _ in pairs):
            return f"An inner fold of {self.fold.name} would train on one class only."
        return [
            FoldData(
                self.prepared,
                Fold(f"{self.fold.name}/inner{number}", rows[fit], rows[validation]),
                is_inner=True,
            )
            for number, (fit, validation) in enumerate(pairs, 1)
        ]


@dataclass(frozen=True, eq=False)
class PlannedFit:
    """One method on one fold with one seed. Its `key` names the stored predictions."""

    key: str
    seed: int
    method: Method
    part: FoldData
    views: dict[str, ViewPlan]
    view_keys: dict[str, str]

    @property
    def checks_dependence(self) -> bool:
        """Inner folds only choose thresholds, and the outer fold has the checks of dependence."""
        return not self.part.is_inner

    def job(self, cache: ViewCache, options: RunOptions, refit: bool = False) -> FitJob:
        """The job, once its views are cached."""
        fold, examples = self.part.fold, self.part.prepared.examples
        # An order that a method cannot work out from its seed, and that repeats from run to run.
        order = np.argsort(examples.table["key"].to_numpy()[fold.test], kind="stable")
        streams = self.part.streams if is_streaming(self.method) else None
        if streams:
            order = np.arange(len(order))

        def x_of(rows: np.ndarray) -> object:
            named = {name: cache.rows(key, rows) for name, key in self.view_keys.items()}
            return named.get("", named)

        context = Context(
            examples.classes,
            self.seed,
            self.part.info,
            self.views,
            options.device,
            threads_per_fit(),
            _budget=options.budget,
        )
        # Copies, so that a method that changes its arrays harms no other.
        train = self.part.training.subset(np.arange(len(fold.train)))
        train = replace(train, x=x_of(fold.train))
        test_x = x_of(fold.test[order])
        names = self.part.test_names
        return FitJob(
            self.key,
            options.out,
            self.method,
            context,
            train,
            test_x,
            order,
            names,
            refit,
            streams,
            self.checks_dependence,
        )


@dataclass(frozen=True, eq=False)
class PlannedFold:
    """The fits of one fold, and those of its inner folds or the reason why it has none."""

    part: FoldData
    #: One per member of the method.
    fits: list[PlannedFit]
    inner: list["PlannedFold"] | str = NOT_REQUESTED

    def every_fit(self) -> list[PlannedFit]:
        inner = [] if isinstance(self.inner, str) else self.inner
        return [*self.fits, *(fit for fold in inner for fit in fold.fits)]


class Planner:
    """Plans one method on one track, for any seed. A `Combination` gets a fit for each member."""

    def __init__(self, method: Method, options: RunOptions) -> None:
        #: Those of its views.
        self.notes: list[str] = []
        self._calibrate = options.calibrate
        self._members = method.members() if isinstance(method, Combination) else [method]
        # All that hands a method its fold: the views' cache, the training data, the fit itself.
        harness = code_digest(PlannedFit, run_fit, ViewCache, fill_shard, TrainingData, Context)
        self._code_digests = [digest(fingerprint(member), harness) for member in self._members]
        #: By member and kind of example: the settled views, and their keys in the cache.
        self._views: dict[tuple[int, ExampleInfo], tuple[dict[str, ViewPlan], dict[str, str]]] = {}

    def folds(self, parts: list[FoldData], seed: int) -> list[PlannedFold]:
        """Raises `NotApplicable`."""
        return [self.fold(p, seed, needs_inner_folds(p.prepared, self._calibrate)) for p in parts]

    def fold(self, part: FoldData, seed: int, with_inner: bool = False) -> PlannedFold:
        inner = part.inner if with_inner else NOT_REQUESTED
        planned = inner if isinstance(inner, str) else [self.fold(each, seed) for each in inner]
        fits = [self._fit(member, part, seed) for member in range(len(self._members))]
        return PlannedFold(part, fits, planned)

    def _fit(self, member: int, part: FoldData, base_seed: int) -> PlannedFit:
        method = self._members[member]
        if is_streaming(method) and not part.prepared.examples.timeline:
            raise NotApplicable("It is a streaming method, and this track has clips.")
        if (member, part.info) not in self._views:
            plans, notes = plan_views(method, part.info)
            self.notes += notes
            keys = {name: fingerprint(plan.view) for name, plan in plans.items()}
            self._views[member, part.info] = plans, keys
        plans, view_keys = self._views[member, part.info]
        seed = part.seed(base_seed)
        key = digest(self._code_digests[member], view_keys, part.content, seed, part.is_inner)
        return PlannedFit(key, seed, method, part, plans, view_keys)


def is_streaming(method: Method) -> bool:
    """Whether it gets its test windows one at a time, in time order."""
    return isinstance(method, StreamingMethod) or method._stands_in_for_a_stream
