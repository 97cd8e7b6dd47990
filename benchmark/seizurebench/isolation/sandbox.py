"""A process under bubblewrap, which sees Python, the system's programs and its own job."""

import os
import shutil
import signal
import subprocess
import sys
import tempfile
from collections.abc import Iterable, Mapping
from contextlib import suppress
from functools import cache
from importlib.util import find_spec
from pathlib import Path

import psutil

from seizurebench.errors import InputError
from seizurebench.isolation.settings import Isolation
from seizurebench.settings import cache_root, data_root

#: Where the job's folder appears inside.
JOB = "/job"

_SYSTEM = ("/usr", "/bin", "/sbin", "/lib", "/lib32", "/lib64", "/nix/store")
_SETTINGS = ("/etc/ld.so.cache", "/etc/alternatives", "/sys/devices/system/cpu")
_OWN_PACKAGES = ("seizurebench", "seizurebench_baselines")
_PASSED_VARIABLES = ("LANG", "LC_ALL", "LD_LIBRARY_PATH", "PYTHONHASHSEED", "PYTHONPATH")
_PASSED_ENDINGS = ("_NUM_THREADS", "_MIN_LOG_LEVEL", "_ONEDNN_OPTS", "_THREADS")
_CONFINEMENT = (
    *("--unshare-all", "--unshare-user", "--cap-drop", "ALL", "--hostname", "sandbox"),
    *("--die-with-parent", "--new-session"),
)
_ADVICE = "Without --sandbox, a submission can reach all that you can."


def require_sandbox() -> str:
    """The path of a bubblewrap that works here. Raises `InputError` if there is none."""
    program = shutil.which("bwrap")
    if program is None:
        raise InputError(
            "--sandbox needs bubblewrap, and no `bwrap` is on the PATH. On Linux, install it: "
            f"apt-get install bubblewrap. {_ADVICE}"
        )
    if refusal := _refusal(program):
        raise InputError(
            f"--sandbox needs bubblewrap, and {program} cannot make a sandbox here: {refusal}. "
            f"It needs unprivileged user namespaces. {_ADVICE}"
        )
    return program


class SandboxedProcess:
    """A new interpreter in a new sandbox. It serves requests on `channel`, prints to `output`."""

    def __init__(
        self,
        isolation: Isolation,
        environment: Mapping[str, str],
        job: Path,
        channel: int,
        output: int,
    ) -> None:
        passed = {
            name: value
            for name, value in environment.items()
            if name in _PASSED_VARIABLES or name.endswith(_PASSED_ENDINGS)
        }
        path = f"{Path(sys.executable).parent}:/usr/local/bin:/usr/bin:/bin"
        start = f"from seizurebench.isolation.worker import serve; serve({channel})"
        self._process = subprocess.Popen(
            [*_command(require_sandbox(), isolation, job), sys.executable, "-Pu", "-c", start],
            stdin=subprocess.DEVNULL,
            stdout=output,
            stderr=output,
            pass_fds=[channel],
            env={**passed, "HOME": "/tmp", "PATH": path},
            start_new_session=True,
        )
        self.pid = self._process.pid

    def exit_status(self) -> int | None:
        """Negative for a signal. None if the process does not end within a moment."""
        try:
            status = self._process.wait(2)
        except subprocess.TimeoutExpired:
            return None
        return 128 - status if status - 128 in set(signal.Signals) else status

    def stop(self) -> None:
        # The end of the sandbox's first process ends all others in it, before bubblewrap returns.
        with suppress(psutil.Error, subprocess.TimeoutExpired):
            for first in psutil.Process(self.pid).children():
                first.kill()
            self._process.wait(5)
        self._process.kill()
        self._process.wait()


def _command(program: str, isolation: Isolation, job: Path | None) -> list[str]:
    words = [program, *_CONFINEMENT, "--proc", "/proc", "--dev", "/dev"]
    # Older releases of bubblewrap lack these two options.
    words += ["--disable-userns"] * ("--disable-userns" in _usage(program))
    size = ["--size", str(int(isolation.memory_limit_gib * 2**30))] * ("--size" in _usage(program))
    words += [*size, "--tmpfs", "/tmp", *size, "--tmpfs", "/dev/shm"]
    shown = _shown_paths()
    for path in shown:
        words += ["--ro-bind", str(path), str(path)]
    private = [*isolation.private, data_root(), cache_root(), Path(tempfile.gettempdir())]
    private += [Path.cwd(), *_package_folders(["seizurebench_leaderboard"])]
    for path in _covered(private, shown):
        words += ["--tmpfs", str(path), "--remount-ro", str(path)]
    words += ["--ro-bind", str(job), JOB] if job else []
    return [*words, "--remount-ro", "/dev", "--remount-ro", "/", "--chdir", "/tmp", "--"]


def _shown_paths() -> list[Path]:
    """A whole prefix or checkout is never shown: people keep their data in those."""
    prefixes = {Path(sys.prefix), Path(sys.base_prefix), Path(sys.base_prefix).resolve()}
    python = [prefix / part for prefix in prefixes for part in ("bin", "lib", "lib64")]
    python += [Path(sys.prefix) / "pyvenv.cfg", Path(sys.executable).resolve()]
    libraries = [Path(entry) for entry in sys.path if entry.endswith("-packages")]
    wanted = {*map(Path, (*_SYSTEM, *_SETTINGS)), *python, *libraries}
    present = {path for path in (*wanted, *_package_folders(_OWN_PACKAGES)) if path.exists()}
    return sorted(path for path in present if present.isdisjoint(path.parents))


def _package_folders(names: Iterable[str]) -> list[Path]:
    specs = filter(None, map(find_spec, names))
    return [Path(spec.origin).parent for spec in specs if spec.origin]


def _covered(private: Iterable[Path], shown: list[Path]) -> list[Path]:
    """The places inside the sandbox where a private folder would appear within a shown one."""
    real = {path.resolve() for path in private if os.path.isdir(path)}  # noqa: PTH112
    needed = [Path(sys.executable).resolve(), *_package_folders(["seizurebench", "numpy"])]
    real = {path for path in real if not any(n.resolve().is_relative_to(path) for n in needed)}
    inside = {
        parent / path.relative_to(parent.resolve())
        for path in real
        for parent in shown
        if parent.resolve() in path.parents
    }
    return sorted(path for path in inside if inside.isdisjoint(path.parents))


@cache
def _usage(program: str) -> str:
    return subprocess.run([program, "--help"], capture_output=True, text=True).stdout


@cache
def _refusal(program: str) -> str | None:
    try:
        command = [*_command(program, Isolation(), None), sys.executable, "-ISc", ""]
        trial = subprocess.run(command, capture_output=True, text=True, timeout=120)
    except (OSError, subprocess.TimeoutExpired) as error:
        return str(error)
    return (trial.stderr.strip() or f"status {trial.returncode}") if trial.returncode else None
