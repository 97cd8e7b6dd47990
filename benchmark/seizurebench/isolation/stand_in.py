"""A method and a view that stand in for a submission's, and run none of its code themselves."""

import time
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import numpy as np

from seizurebench import views
from seizurebench.common.storage import digest, write_atomically
from seizurebench.fingerprint.source import code_digest
from seizurebench.isolation.folder import SubmissionCode
from seizurebench.isolation.messages import BUILTIN_VIEWS, Reply, ViewDescription
from seizurebench.isolation.process import IsolatedProcess
from seizurebench.isolation.settings import Isolation
from seizurebench.isolation.worker import serve
from seizurebench.methods.context import Context, FitLog
from seizurebench.methods.protocol import Method
from seizurebench.methods.streaming import Now
from seizurebench.methods.training import TrainingData
from seizurebench.results.predictions import FitRecord
from seizurebench.settings import cache_root, threads_per_fit
from seizurebench.views.base import RemoteView, describe_info

# A view that multiplies the signal by more than this is computed where the limits hold.
_MOST_GROWTH = 32


@dataclass(frozen=True)
class Submitted:
    """A submission with its parameters, and how it is to run."""

    code: SubmissionCode
    overrides: dict[str, Any]
    label: str
    isolation: Isolation = field(default_factory=Isolation)

    def start(self) -> IsolatedProcess:
        return IsolatedProcess(self.code, self.overrides, self.label, self.isolation)

    def describe(self, request: str, *infos: views.ExampleInfo) -> Reply:
        """What the submission says of itself. It is cached, so a rerun starts no process."""
        path = self._path(request, *infos)
        with suppress(OSError, ValueError):
            check, _, stored = path.read_bytes().partition(b"\n")
            if check.decode() == digest(stored):
                return Reply.model_validate_json(stored)
        with self.start() as process:
            # The first question rides along, which saves starting a process for it.
            for name, arguments in {"describe": (), request: infos}.items():
                reply, _ = process.ask(name, *arguments)
                stored = reply.model_dump_json().encode()
                checked = digest(stored).encode() + b"\n" + stored
                write_atomically(self._path(name, *arguments), checked)
        return reply

    def _path(self, request: str, *infos: views.ExampleInfo) -> Path:
        asked = [request, *map(describe_info, infos)]
        key = digest(self.__fingerprint__(), asked)
        return cache_root() / "submissions" / key

    def __fingerprint__(self) -> object:
        # What was computed outside the sandbox never serves a run inside it.
        overrides = sorted(self.overrides.items())
        return [self.code.digest, overrides, self.isolation.sandbox, _protocol_digest()]


class SubmittedMethod(Method):
    """`fit` starts a fresh process, which lives until `close`."""

    def __init__(self, submitted: Submitted) -> None:
        self.submitted = submitted
        self._process: IsolatedProcess | None = None
        #: Of starting the process and copying its rows, which is no part of training.
        self.setup_seconds = 0.0
        #: The process's last reply, with its libraries.
        self.report = Reply()

    @property
    def about(self) -> Reply:
        return self.submitted.describe("describe")

    @property
    def uses_test_scores(self) -> bool:  # type: ignore[override]
        return self.about.uses_test_scores

    @property
    def _is_isolated(self) -> bool:
        return True

    @property
    def _stands_in_for_a_stream(self) -> bool:
        return self.about.streaming

    @property
    def _is_declared_random(self) -> bool:
        return self.about.is_random

    @property
    def _reported_parameters(self) -> dict[str, Any]:
        return self.about.parameters

    def _amend_record(self, record: FitRecord) -> None:
        record.fit_seconds -= self.setup_seconds
        record.libraries = self.report.libraries
        record.hardware.update({"gpu": self.report.gpu} if self.report.gpu else {})

    def _end_process(self) -> None:
        self.close()

    def view_for(self, info: views.ExampleInfo) -> dict[str, views.View]:
        reply = self.submitted.describe("describe_views", info)
        for note in reply.notes:
            self.note(note)
        return {name: self._view(name, view, info) for name, view in reply.views.items()}

    def fit(self, train: TrainingData) -> None:
        self.close()
        self.fit_again(train)

    def fit_again(self, train: TrainingData) -> None:
        """Train a new instance in the last fit's process, as the audit does to find kept state."""
        began = time.perf_counter()
        self._process = self._process or self.submitted.start()
        # No test example is within the process's reach before this request has been answered.
        train = replace(train, x=self._process.hand_over(train.x))
        self.setup_seconds = time.perf_counter() - began
        self._process.ask(
            "fit", Context(**{**vars(self.context), "views": {}, "log": FitLog()}), train
        )

    def predict(self, x: Any) -> np.ndarray:
        assert self._process is not None
        return np.asarray(self._process.ask("predict", self._process.hand_over(x))[1])

    def start(self) -> None:
        assert self._process is not None
        self._process.ask("start")

    def step(self, x: Any, now: Now) -> float:
        """The process gets this window alone, and the next only once it has answered."""
        assert self._process is not None
        return self._process.ask_number("step", x, *vars(now).values())

    def band_weights(self) -> np.ndarray | None:
        """The last request of a fit, so its reply also brings what the method noted."""
        assert self._process is not None
        self.report, weights = self._process.ask("finish")
        log = self.context.log
        log.notes += self.report.notes
        for history in self.report.training:
            self.context.report_training(history)
        log.why_not_gpu = self.report.why_not_gpu
        for flag in ("budget_read", "drew_random", "device_read", "on_gpu"):
            setattr(log, flag, getattr(log, flag) or getattr(self.report, flag))
        return weights

    def close(self) -> None:
        if self._process is not None:
            self._process.close()
            self._process = None

    def _view(self, name: str, view: ViewDescription, info: views.ExampleInfo) -> views.View:
        if view.builtin not in BUILTIN_VIEWS:
            return SubmittedView(self.submitted, name, view)
        # The harness's own views are rebuilt from their numbers, and share the baselines' cache.
        arguments = {k: tuple(v) if isinstance(v, list) else v for k, v in view.arguments.items()}
        rebuilt: views.View = getattr(views, view.builtin)(**arguments)
        if _growth(rebuilt, info) > _MOST_GROWTH:
            return SubmittedView(self.submitted, name, view)
        return rebuilt


@dataclass(frozen=True)
class SubmittedView(RemoteView):
    """A view of the submission's own making."""

    submitted: Submitted
    name: str
    description: ViewDescription

    def plan(self, info: views.ExampleInfo) -> views.ViewPlan:
        said = self.description
        return views.ViewPlan(self, said.rate, said.band_edges, said.frame_seconds, said.notes)

    def compute_apart(
        self, signals: Sequence[np.ndarray], info: views.ExampleInfo
    ) -> Iterator[np.ndarray]:
        with self.submitted.start() as process:
            process.ask("choose_view", self.name, info, threads_per_fit())
            for signal in signals:
                yield np.asarray(process.ask("compute", signal)[1], "<f4")

    def __fingerprint__(self) -> object:
        return [self.submitted, self.name]


def _growth(view: views.View, info: views.ExampleInfo) -> float:
    """How many times the view upsamples the signal, or overlaps its frames."""
    if isinstance(view, views.Bands) and view.step:
        return (view.frame or info.seconds) / view.step
    return (getattr(view, "rate", None) or 0) / info.rate


def _protocol_digest() -> str:
    """Of the harness's code that runs in a submission's process, its views included."""
    return code_digest(serve, *(f"{views.__name__}:{name}" for name in views.__all__))
