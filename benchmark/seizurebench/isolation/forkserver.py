"""Fresh processes without the cost of imports.

A server is a new interpreter that imports libraries and forks. It never sees data or a
submission's code, so each of its children starts clean. Each child has a keeper as its parent,
which reports its end, and which kills all that it started once the harness lets go or dies.
"""

import atexit
import ctypes
import importlib
import json
import os
import signal
import socket
import subprocess
import sys
import threading
from collections.abc import Iterable, Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any, NoReturn

import psutil

from seizurebench.errors import MethodFailure

_LIBRARIES = ("numpy", "scipy", "pandas", "sklearn", "xgboost", "lightgbm", "pyriemann")
# The frameworks do not always share a process in peace, so each set of them has its own server.
# Torch's optimizers import its compiler on first use.
_FRAMEWORKS = {
    "torch": ("torch", "torch._dynamo"),
    "keras": ("seizurebench.adapters.keras", "tensorflow", "keras"),
    "tensorflow": ("seizurebench.adapters.keras", "tensorflow", "keras"),
}
_SET_CHILD_SUBREAPER = 36

_servers: dict[object, tuple[subprocess.Popen[bytes], socket.socket]] = {}
_servers_lock = threading.Lock()


class ForkedProcess:
    """A child of a server, which serves requests on `channel` and prints to `output`."""

    def __init__(
        self,
        imports: Iterable[str],
        environment: Mapping[str, str],
        scratch: Path,
        channel: int,
        output: int,
    ) -> None:
        frameworks, libraries = _preloads(imports)
        self._keeper, theirs = socket.socketpair()
        request = json.dumps({"modules": [*frameworks, *libraries], "scratch": str(scratch)})
        with theirs, _servers_lock:
            server = _server(frameworks, environment)
            socket.send_fds(server, [b"."], [channel, output, theirs.fileno()])
        self._keeper.sendall(request.encode() + b"\n")
        self._lines = self._keeper.makefile("rb")
        try:
            #: The keeper's, which is also the process group's.
            self.pid = int(self._lines.readline())
        except (OSError, ValueError) as error:
            self._lines.close()
            self._keeper.close()
            raise MethodFailure("Importing its libraries ended the Python process.") from error

    def exit_status(self) -> int | None:
        """Negative for a signal. None if the process does not end within a moment."""
        self._keeper.settimeout(2)
        try:
            return int(self._lines.readline())
        except (OSError, ValueError):
            return None

    def stop(self) -> None:
        with suppress(psutil.Error):
            _kill_descendants(psutil.Process(self.pid))
        with suppress(OSError):
            os.killpg(self.pid, signal.SIGKILL)
        self._lines.close()
        self._keeper.close()


def _preloads(imports: Iterable[str]) -> tuple[tuple[str, ...], list[str]]:
    """Only well-known libraries are imported ahead, since all later children inherit them."""
    # Elsewhere, system libraries do not survive a fork.
    if sys.platform != "linux":
        return (), []
    names = [name for name in imports if "._" not in name]
    tops = {name.partition(".")[0] for name in names}
    frameworks = [module for top in _FRAMEWORKS if top in tops for module in _FRAMEWORKS[top]]
    libraries = [name for name in names if name.partition(".")[0] in _LIBRARIES]
    return tuple(dict.fromkeys(frameworks)), ["seizurebench.isolation.worker", *libraries]


def _server(frameworks: tuple[str, ...], environment: Mapping[str, str]) -> socket.socket:
    key = (os.getpid(), frameworks, tuple(sorted(environment.items())))
    if key in _servers and _servers[key][0].poll() is not None:
        _servers.pop(key)[1].close()
    if key not in _servers:
        ours, theirs = socket.socketpair()
        start = f"from {__name__} import serve_forks; serve_forks({theirs.fileno()})"
        with theirs:
            process = subprocess.Popen(
                [sys.executable, "-P", "-u", "-c", start],
                stdin=subprocess.DEVNULL,
                stdout=subprocess.DEVNULL,
                stderr=subprocess.DEVNULL,
                pass_fds=[theirs.fileno()],
                env=environment,
                cwd="/",
                start_new_session=True,
            )
        _servers[key] = process, ours
    return _servers[key][1]


@atexit.register
def _stop_servers() -> None:
    while _servers:
        process, connection = _servers.popitem()[1]
        connection.close()
        process.kill()
        process.wait()


def serve_forks(descriptor: int) -> NoReturn:
    """The server's life. It ends when the harness's end of the socket closes."""
    harness = socket.socket(fileno=descriptor)
    tried: set[str] = set()
    while descriptors := socket.recv_fds(harness, 1, 3)[1]:
        channel, output, keeper = descriptors
        with socket.socket(fileno=keeper) as line, line.makefile("rb") as lines:
            request = json.loads(lines.readline() or "{}")
            for module in (name for name in request.get("modules", ()) if name not in tried):
                tried.add(module)
                # The submission's own import will meet the same error, at its author's line.
                with suppress(Exception):
                    importlib.import_module(module)
            if request and os.fork() == 0:
                try:
                    harness.close()
                    _keep(line, request, channel, output)
                finally:
                    os._exit(1)
        os.close(channel)
        os.close(output)
        with suppress(ChildProcessError):
            while os.waitpid(-1, os.WNOHANG)[0]:
                pass
    os._exit(0)


def _keep(line: socket.socket, request: dict[str, Any], channel: int, output: int) -> None:
    os.setsid()
    if sys.platform == "linux":
        # Orphans then stay below the keeper, where they are measured and killed.
        ctypes.CDLL(None).prctl(_SET_CHILD_SUBREAPER, 1, 0, 0, 0)
    line.sendall(b"%d\n" % os.getpid())
    child = os.fork()
    if child == 0:
        os.close(line.detach())
        _work(request["scratch"], channel, output)
    os.close(channel)
    os.close(output)

    def report() -> None:
        with suppress(OSError):
            line.sendall(b"%d\n" % os.waitstatus_to_exitcode(os.waitpid(child, 0)[1]))

    threading.Thread(target=report, daemon=True).start()
    with suppress(OSError):
        line.recv(1)
    _kill_descendants(psutil.Process())
    os.killpg(0, signal.SIGKILL)


def _work(scratch: str, channel: int, output: int) -> NoReturn:
    import tempfile

    os.dup2(output, 1)
    os.dup2(output, 2)
    os.close(output)
    os.chdir(scratch)
    os.environ["TMPDIR"] = tempfile.tempdir = scratch
    from seizurebench.isolation.worker import serve

    serve(channel)


def _kill_descendants(keeper: psutil.Process) -> None:
    for process in keeper.children(recursive=True):
        with suppress(psutil.Error):
            process.kill()
