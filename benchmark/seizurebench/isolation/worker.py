"""The inside of a submission's process: it loads the method and answers requests."""

import dataclasses
import faulthandler
import importlib
import inspect
import os
import pickle
import signal
import socket
import sys
from contextlib import ExitStack, suppress
from pathlib import Path
from typing import Any, BinaryIO, NoReturn, cast

import numpy as np
from threadpoolctl import threadpool_limits

from seizurebench import views
from seizurebench.common.machine import WITHOUT_TF32
from seizurebench.common.tracebacks import describe_error, place_of, traceback_of
from seizurebench.errors import MethodFailure, NotApplicable
from seizurebench.isolation.messages import (
    BUILTIN_VIEWS,
    LENGTH,
    MAX_HISTORIES,
    MAX_TEXT,
    NUMBER,
    Reply,
    ViewDescription,
)
from seizurebench.methods.context import Context, FitLog
from seizurebench.methods.parameters import BadParameter, construct, shown_parameters
from seizurebench.methods.protocol import Method, as_probabilities, plan_views, views_of
from seizurebench.methods.randomness import noticing_draws, seed_generators
from seizurebench.methods.streaming import Now, StreamingMethod, step_probability
from seizurebench.methods.training import TrainingData, count_rows
from seizurebench.results.environment import gpu_allocations, gpu_name, libraries
from seizurebench.views.rows import Rows

_READ_BYTES = 1 << 18

#: The fields of a reply, and its array.
Answer = tuple[dict[str, Any], np.ndarray | None]


def serve(descriptor: int) -> NoReturn:
    """Answer requests on this socket until it closes."""
    # After a crash, or when the harness asks at a limit, the stack shows the author's line.
    faulthandler.enable(all_threads=False)
    faulthandler.register(signal.SIGURG, all_threads=False)
    with suppress(OSError):
        Path("/proc/self/oom_score_adj").write_text("1000")
    connection = socket.socket(fileno=descriptor)
    connection.set_inheritable(False)
    requests, replies = connection.makefile("rb", _READ_BYTES), connection.makefile("wb")
    worker = _RequestHandler()
    _send(replies, {}, None)
    with suppress(EOFError):
        while True:
            name, arguments = pickle.load(requests)
            try:
                answer = getattr(worker, name)(*arguments)
                if isinstance(answer, float):
                    replies.write(LENGTH.pack(0) + NUMBER.pack(answer))
                    replies.flush()
                else:
                    _send(replies, *answer)
            except BaseException as error:
                fault = {"error": _kind(error), "reason": _text(_cause(error))}
                calls = (traceback_of(error) or "").splitlines()
                _send(replies, {**fault, "notes": calls}, None)
    os._exit(0)


class _RequestHandler:
    """Each public method is a request."""

    def load(self, job: str, overrides: dict[str, Any], label: str) -> Answer:
        self._job = Path(job)
        self._method = construct(_method_class(self._job / "submission"), {}, overrides, label)
        return {}, None

    def describe(self) -> Answer:
        return {
            "is_random": type(self._method).is_random is True,
            "streaming": isinstance(self._method, StreamingMethod),
            "parameters": shown_parameters(self._method),
            "uses_test_scores": bool(self._method.uses_test_scores),
        }, None

    def describe_views(self, info: views.ExampleInfo) -> Answer:
        named = views_of(self._method, info)
        described = {name: _described(view, info) for name, view in named.items()}
        return {"views": described, "notes": list(map(_text, self._method._view_notes))}, None

    def choose_view(self, name: str, info: views.ExampleInfo, threads: int) -> Answer:
        self._view, self._info = views_of(self._method, info)[name].plan(info).view, info
        threadpool_limits(threads)
        return {}, None

    def compute(self, data: np.ndarray) -> Answer:
        data.flags.writeable = False
        return {}, np.array(self._view.compute(data, self._info), dtype="<f4", ndmin=1)

    def fit(self, context: Context, train: TrainingData) -> Answer:
        if context.device == "cpu":
            os.environ["CUDA_VISIBLE_DEVICES"] = ""
        os.environ.update(WITHOUT_TF32)
        plans, _ = plan_views(self._method, context.example)
        threadpool_limits(context.threads)
        log, self._watch = FitLog(), ExitStack()
        seed_generators(context.seed)
        self._watch.enter_context(noticing_draws(log))
        self._method = self._method.clone()
        self._method.context = dataclasses.replace(context, views=plans, log=log)
        self._method.fit(dataclasses.replace(train, x=self._rows(train.x)))
        return {}, None

    def predict(self, files: Any) -> Answer:
        x = self._rows(files)
        output = self._method.predict(x)
        try:
            return {}, as_probabilities(output, count_rows(x), len(self._method.context.classes))
        except MethodFailure as failure:
            raise MethodFailure(f"{failure}{place_of(self._method.predict)}") from failure

    def start(self) -> Answer:
        cast(StreamingMethod, self._method).start()
        return {}, None

    def step(self, x: Any, *now: Any) -> float:
        method = cast(StreamingMethod, self._method)
        output = method.step(x, Now(*now))
        try:
            return step_probability(output)
        except MethodFailure as failure:
            raise MethodFailure(f"{failure}{place_of(method.step)}") from failure

    def finish(self) -> Answer:
        self._watch.close()
        weights, log = self._method.band_weights(), self._method.context.log
        return {
            "notes": list(dict.fromkeys(map(_text, log.notes)))[:50],
            "budget_read": log.budget_read,
            "drew_random": log.drew_random,
            "device_read": log.device_read,
            "on_gpu": log.on_gpu or gpu_allocations() > 0,
            "why_not_gpu": _text(log.why_not_gpu),
            "libraries": libraries(),
            "gpu": gpu_name(),
            "training": log.training[-MAX_HISTORIES:],
        }, None if weights is None else np.asarray(weights, dtype=float)

    def _rows(self, files: Any) -> Any:
        if isinstance(files, dict):
            return {name: self._rows(file) for name, file in files.items()}
        name, (count, *shape) = files
        return Rows([self._job / name], np.zeros(count, int), np.arange(count), tuple(shape))


def _method_class(folder: Path) -> type[Method]:
    sys.path.insert(0, str(folder))
    sys.dont_write_bytecode = True
    module = importlib.import_module("method")
    names = {
        value: name
        for name, value in vars(module).items()
        if isinstance(value, type) and issubclass(value, Method) and not name.startswith("_")
    }
    own = [c for c in names if c.__module__ == "method"] or [
        c for c in names if not c.__module__.startswith("seizurebench")
    ]
    final = [c for c in own if not any(c in other.__mro__[1:] for other in own)]
    if not final:
        raise MethodFailure("method.py defines no subclass of sb.Method. Add one.")
    if len(final) > 1:
        raise MethodFailure(
            f"method.py defines {len(final)} methods: {', '.join(names[c] for c in final)}. "
            "Keep one, and start the others' names with `_`."
        )
    if missing := sorted(final[0].__abstractmethods__):
        raise MethodFailure(
            f"{names[final[0]]} must define {' and '.join(f'`{name}`' for name in missing)}."
            f"{place_of(final[0])}"
        )
    _check_protocol(final[0], names[final[0]])
    return final[0]


def _check_protocol(method: type[Method], name: str) -> None:
    """Slips whose errors would arise in the harness, where no line is the author's."""
    calls = {"fit": ["train"], "predict": ["x"]}
    if issubclass(method, StreamingMethod):
        calls |= {"start": [], "step": ["x", "now"]}
    for function, arguments in calls.items():
        call = f"{function}({', '.join(['self', *arguments])})"
        defined = inspect.getattr_static(method, function)
        try:
            if inspect.isfunction(defined):
                inspect.signature(defined, follow_wrapped=False).bind("self", *arguments)
        except TypeError:
            holds = " `train` holds train.x and train.y." * (function == "fit")
            raise MethodFailure(f"{name} must define `{call}`.{holds}{place_of(defined)}") from None
    view = inspect.getattr_static(method, "view")
    if isinstance(view, type) and issubclass(view, views.View):
        raise MethodFailure(
            f"`view` is the class {view.__name__}. Call it: {view.__name__}().{place_of(method)}"
        )


def _described(view: views.View, info: views.ExampleInfo) -> ViewDescription:
    plan = view.plan(info)
    builtin = next((name for name in BUILTIN_VIEWS if type(view) is getattr(views, name)), None)
    given = vars(view) if builtin else {}
    return ViewDescription(
        builtin=builtin,
        arguments={name: np.asarray(value).tolist() for name, value in given.items() if value},
        rate=plan.rate,
        band_edges=plan.band_edges,
        frame_seconds=plan.frame_seconds,
        notes=tuple(map(_text, plan.notes)),
    )


def _kind(error: BaseException) -> str:
    if isinstance(error, NotApplicable):
        return "not-applicable"
    return "bad-parameter" if isinstance(error, BadParameter) else "failed"


def _cause(error: BaseException) -> str:
    if isinstance(error, SyntaxError) and error.filename:
        place = f"{Path(error.filename).name}, line {error.lineno}"
        return f"{type(error).__name__}: {error.msg} ({place})"
    cause = describe_error(error, always_place=not isinstance(error, NotApplicable))
    if (
        isinstance(error, AttributeError)
        and isinstance(error.obj, Method)
        and error.name == "context"
    ):
        return f"`self.context` is set just before `fit`; use it from there on. {cause}"
    return cause


def _text(value: object) -> str:
    return str(value).encode(errors="replace").decode()[:MAX_TEXT]


def _send(replies: BinaryIO, fields: dict[str, Any], array: np.ndarray | None) -> None:
    if array is not None:
        fields = {**fields, "shape": array.shape, "dtype": array.dtype.str}
    header = Reply(**fields).model_dump_json(exclude_defaults=True).encode()
    with suppress(Exception):
        sys.stdout.flush()
        sys.stderr.flush()
    replies.write(LENGTH.pack(len(header)) + header)
    if array is not None:
        replies.write(array.tobytes())
    replies.flush()
