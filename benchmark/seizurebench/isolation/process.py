"""One fresh process of a submission, as the harness sees it: requests, limits and its end.

Nothing that comes from the process is trusted. Its answers are checked and never unpickled, its
output is relayed as plain text, and its time and memory are watched while the harness waits.
Whatever goes wrong there becomes a failure of that one method.
"""

import math
import os
import pickle
import re
import selectors
import shutil
import signal
import socket
import sys
import tempfile
import time
from contextlib import ExitStack, suppress
from pathlib import Path
from typing import Any, NoReturn

import numpy as np
import psutil

from seizurebench.common.tracebacks import RemoteTraceback, place_in_dump
from seizurebench.errors import InputError, MethodFailure, NotApplicable
from seizurebench.isolation.folder import SubmissionCode, read_code
from seizurebench.isolation.forkserver import ForkedProcess
from seizurebench.isolation.messages import LENGTH, MAX_ARRAY_BYTES, MAX_REPLY_BYTES, NUMBER, Reply
from seizurebench.isolation.sandbox import JOB, SandboxedProcess
from seizurebench.isolation.settings import Isolation
from seizurebench.methods.parameters import BadParameter
from seizurebench.settings import threads_per_fit

_START_SECONDS = 600
_WATCH_SECONDS = 0.1
_WATCHES_PER_CENSUS = 5
_COPY_BYTES = 1 << 26
_TAIL_BYTES = 1 << 15
_SHOWN_OUTPUT_BYTES = 1 << 24
_TERMINAL_CONTROLS = re.compile(r"\x1b\[[0-9;?]*[A-Za-z]|[\x00-\x08\x0b\x0c\x0e-\x1f\x7f-\x9f]")


class IsolatedProcess:
    """Has loaded a copy of the submission. Whatever goes wrong in it is a `MethodFailure`."""

    def __init__(
        self, code: SubmissionCode, overrides: dict[str, Any], label: str, isolation: Isolation
    ) -> None:
        self._isolation, self._has_overrides = isolation, bool(overrides)
        self._failure: MethodFailure | None = None
        self._tail, self._output_bytes, self._files, self._watches = b"", 0, 0, 0
        self._family: list[psutil.Process] = []
        self._next_watch, self._awaited = 0.0, selectors.EVENT_READ
        self._resources = ExitStack()
        try:
            self._start(code)
            self._deadline = time.monotonic() + _START_SECONDS
            self._receive()
            self._deadline = time.monotonic() + isolation.time_limit_seconds
            self.ask("load", JOB if isolation.sandbox else str(self._job), overrides, label)
        except BaseException:
            self.close()
            raise

    def ask(self, request: str, *arguments: Any) -> tuple[Reply, np.ndarray | None]:
        """The answer to one of the requests of `worker._RequestHandler`."""
        self._send(request, arguments)
        return self._checked(request, *self._receive())

    def ask_number(self, request: str, *arguments: Any) -> float:
        """The answer to a request that gives one bare number, unless it fails."""
        self._send(request, arguments)
        (length,) = LENGTH.unpack(self._read(LENGTH.size, LENGTH.size))
        if length:
            self._checked(request, *self._receive(length))
            self._fail("Its process sent a reply that the harness cannot read.")
        return float(NUMBER.unpack(self._read(NUMBER.size, NUMBER.size, wait=False))[0])

    def _send(self, request: str, arguments: tuple[Any, ...]) -> None:
        if self._failure:
            raise self._failure
        remaining = memoryview(pickle.dumps((request, arguments), pickle.HIGHEST_PROTOCOL))
        while remaining:
            try:
                remaining = remaining[self._channel.send(remaining) :]
            except BlockingIOError:
                self._wait(selectors.EVENT_WRITE)
            except OSError:
                self._ended()

    def _checked(
        self, request: str, reply: Reply, array: np.ndarray | None
    ) -> tuple[Reply, np.ndarray | None]:
        if reply.error == "not-applicable":
            raise NotApplicable(reply.reason)
        if reply.error == "bad-parameter" and self._has_overrides and request == "load":
            raise BadParameter(reply.reason)
        if reply.error:
            raise MethodFailure(reply.reason) from RemoteTraceback("\n".join(reply.notes))
        return reply, array

    def hand_over(self, x: Any) -> Any:
        """Copy these rows, and no others, to where the process can read them."""
        if isinstance(x, dict):
            return {name: self.hand_over(rows) for name, rows in x.items()}
        self._files += 1
        name, shape = f"rows-{self._files}.npy", tuple(map(int, x.shape))
        step = max(1, _COPY_BYTES // max(1, 4 * math.prod(shape[1:])))
        with (self._job / name).open("xb") as stream:
            header = {"descr": "<f4", "fortran_order": False, "shape": shape}
            np.lib.format.write_array_header_1_0(stream, header)
            for first in range(0, len(x), step):
                stream.write(np.asarray(x[first : first + step], "<f4").tobytes())
        return name, shape

    def close(self) -> None:
        """Kill the process with all that it started, and remove its files."""
        self._resources.close()

    def __enter__(self) -> "IsolatedProcess":
        return self

    def __exit__(self, *error: object) -> None:
        self.close()

    def _start(self, code: SubmissionCode) -> None:
        keep = self._resources.enter_context
        folder = tempfile.TemporaryDirectory(prefix="seizurebench-", ignore_cleanup_errors=True)
        self._job = Path(keep(folder))
        _copy_code(code, self._job / "submission")
        (self._job / "scratch").mkdir()
        # Not this process's own stderr: if that is a file, a later fold could read it back.
        self._output, output = os.pipe()
        self._channel, channel = socket.socketpair()
        keep(self._channel).setblocking(False)
        self._resources.callback(os.close, self._output)
        os.set_blocking(self._output, False)
        self._selector = keep(selectors.DefaultSelector())
        self._selector.register(self._channel, selectors.EVENT_READ)
        self._selector.register(self._output, selectors.EVENT_READ)
        self._process: SandboxedProcess | ForkedProcess
        try:
            ends = channel.fileno(), output
            if self._isolation.sandbox:
                self._process = SandboxedProcess(self._isolation, _environment(), self._job, *ends)
            else:
                scratch = self._job / "scratch"
                self._process = ForkedProcess(code.imports, _environment(), scratch, *ends)
        finally:
            channel.close()
            os.close(output)
        self._resources.callback(self._process.stop)

    def _receive(self, length: int = 0) -> tuple[Reply, np.ndarray | None]:
        length = length or LENGTH.unpack(self._read(LENGTH.size, LENGTH.size))[0]
        try:
            reply = Reply.model_validate_json(self._read(length, MAX_REPLY_BYTES))
            array, dtype = None, np.dtype(reply.dtype)
            if reply.shape is not None:
                data = self._read(math.prod(reply.shape) * dtype.itemsize, MAX_ARRAY_BYTES)
                array = np.frombuffer(data, dtype).reshape(reply.shape)
        except ValueError:
            self._fail("Its process sent a reply that the harness cannot read.")
        self._relay_output()
        return reply, array

    def _read(self, count: int, most: int, wait: bool = True) -> bytearray:
        if count > most:
            self._fail(f"Its process sent a reply of more than {most} bytes.")
        data = bytearray()
        while len(data) < count:
            if wait:
                self._wait(selectors.EVENT_READ)
            wait = True
            try:
                data += self._channel.recv(min(count - len(data), 1 << 20)) or self._ended()
            except BlockingIOError:
                continue
            except OSError:
                self._ended()
        return data

    def _wait(self, event: int) -> None:
        """Until the channel is ready for this, relay the process's output and watch its limits."""
        if event != self._awaited:
            self._selector.modify(self._channel, event)
            self._awaited = event
        while True:
            if time.monotonic() >= self._next_watch:
                self._watch()
            ready = [key.fileobj for key, _ in self._selector.select(_WATCH_SECONDS)]
            if self._output in ready:
                self._relay_output()
            if self._channel in ready:
                return

    def _watch(self) -> None:
        self._next_watch = time.monotonic() + _WATCH_SECONDS
        # Finding a process's descendants reads all of /proc, so it is done less often.
        if self._watches % _WATCHES_PER_CENSUS == 0 or self._watches < _WATCHES_PER_CENSUS:
            with suppress(psutil.Error):
                self._family = psutil.Process(self._process.pid).children(recursive=True)
        self._watches += 1
        used = 0
        for process in self._family:
            with suppress(psutil.Error):
                used += process.memory_info().rss
        limits = self._isolation
        if used > limits.memory_limit_gib * 2**30:
            self._fail(
                f"It went over the memory limit of {limits.memory_limit_gib:g} GiB"
                f"{self._current_place()}. --memory-limit raises it."
            )
        if time.monotonic() > self._deadline:
            self._fail(
                f"It went over the time limit of {limits.time_limit_seconds:g} s"
                f"{self._current_place()}. --time-limit raises it."
            )

    def _current_place(self) -> str:
        """Have the process write its stack. Other programs ignore this signal."""
        self._tail = b""
        for process in self._family:
            with suppress(psutil.Error):
                process.send_signal(signal.SIGURG)
        for _ in range(20):
            time.sleep(0.025)
            self._relay_output(shown=False)
            if place := place_in_dump(self._tail.decode(errors="replace")):
                return place
        return ""

    def _relay_output(self, shown: bool = True) -> None:
        try:
            data = os.read(self._output, 1 << 16)
        except BlockingIOError:
            return
        if not data and self._output in self._selector.get_map():
            self._selector.unregister(self._output)
        self._tail = (self._tail + data)[-_TAIL_BYTES:]
        self._output_bytes += len(data)
        if shown and self._output_bytes <= _SHOWN_OUTPUT_BYTES:
            sys.stderr.write(_TERMINAL_CONTROLS.sub("", data.decode(errors="replace")))

    def _ended(self) -> NoReturn:
        status = self._process.exit_status()
        self._relay_output()
        place = place_in_dump(self._tail.decode(errors="replace"))
        if status is not None and -status in set(signal.Signals):
            hint = ", as when memory runs out" * (status == -signal.SIGKILL)
            self._fail(f"Its process crashed with {signal.Signals(-status).name}{hint}{place}.")
        how = "" if status is None else f" with status {status}"
        self._fail(f"Its process ended{how} before it gave an answer{place}.")

    def _fail(self, cause: str) -> NoReturn:
        self._failure = MethodFailure(cause)
        self.close()
        raise self._failure


def require_posix() -> None:
    if os.name != "posix":
        raise InputError(
            "Submissions run on Linux and macOS. On Windows, use WSL, or pass the method's class "
            "to seizurebench.run in Python."
        )


def _copy_code(code: SubmissionCode, target: Path) -> None:
    try:
        for file in code.files:
            (target / file).parent.mkdir(parents=True, exist_ok=True)
            shutil.copy(code.folder / file, target / file)
        unchanged = read_code(target).digest == code.digest
    except FileNotFoundError:
        unchanged = False
    if not unchanged:
        raise MethodFailure("Its files changed during the run. Run it again.")


def _environment() -> dict[str, str]:
    """This process's variables and libraries, without those that lead to the data."""
    hidden = ("SEIZUREBENCH_", "PYTEST_", "PWD", "OLDPWD")
    kept = {name: value for name, value in os.environ.items() if not name.startswith(hidden)}
    threads = str(threads_per_fit())
    pools = {f"{library}_NUM_THREADS": threads for library in ("OMP", "OPENBLAS", "MKL")}
    harness = str(Path(__file__).parents[2])
    given = [str(Path(p).absolute()) for p in kept.get("PYTHONPATH", "").split(os.pathsep) if p]
    # The child must import this very harness, however this process came by it.
    path = os.pathsep.join([*given, *([] if harness.endswith("-packages") else [harness])])
    quiet = {"TF_CPP_MIN_LOG_LEVEL": "3"}
    return {**quiet, **kept, **pools, "PYTHONHASHSEED": "0", "PYTHONPATH": path}
