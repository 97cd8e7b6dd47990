"""Audits a script or notebook by running it in a child process."""

import errno
import json
import os
import shutil
import signal
import subprocess
import sys
import tempfile
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import asdict
from importlib import import_module
from pathlib import Path
from typing import TYPE_CHECKING

from seizurebench.audit.of_script.notebook import read_cells
from seizurebench.audit.of_script.options import REFIT_SECONDS, Options
from seizurebench.common.machine_faults import with_folder_advice
from seizurebench.errors import InputError
from seizurebench.settings import PathLike

if TYPE_CHECKING:
    from seizurebench.audit.reports.report import Report

_START = "from seizurebench.audit.of_script.child import main; main()"
_ROOM_FOR_A_REPORT_BYTES = 1 << 20
_OFF_SCREEN = {"MPLBACKEND": "Agg", "QT_QPA_PLATFORM": "offscreen", "PLOTLY_RENDERER": "json"}


def script(
    path: PathLike,
    args: Sequence[object] = (),
    *,
    refit: bool = True,
    refit_seconds: float = REFIT_SECONDS,
    cross_subject: bool = False,
    columns: Mapping[str, str] | None = None,
    data: PathLike | None = None,
    max_epochs: int | None = None,
) -> "Report":
    """Run a script or notebook as it is, and report how its test rows leak.

    This runs the file's code with your rights and no sandbox, in a child process, from the current
    folder. Plots stay off screen, and the script's output goes to standard error.

    Parameters
    ----------
    path : str or Path
        A ``.py`` or ``.ipynb`` file.
    args : sequence
        The script's own command-line arguments.
    refit : bool
        After a leak, train the script's model again without it, and report both scores.
    refit_seconds : float
        The refit is dropped if it takes longer than this.
    cross_subject : bool
        Whether the results are claimed for new people. A person on both sides is then a leak.
    columns : mapping, optional
        ``{"subject": name}`` names the column, or the variable, that holds each row's patient.
    data : str or Path, optional
        A folder in which to look for the files that the script names and this machine lacks.
    max_epochs : int, optional
        Cut the training of each network to so many epochs.

    Returns
    -------
    Report
        If the script crashed, `failure` holds its error beside the findings so far.

    Examples
    --------
    >>> report = sb.audit.script("train.py", ["--epochs", 2])
    >>> report.verdict, report.leaks[0].line
    ('leak', 14)
    """
    file = _checked(Path(path).expanduser())
    if isinstance(args, str):
        raise InputError(f"args: give a list, as in {args.split()!r}.")
    if unknown := set(columns or ()) - {"subject", "person"}:
        raise InputError(f"columns: a script has no `{min(unknown)}` to name. Give subject=NAME.")
    if data is not None and not Path(data).expanduser().is_dir():
        raise InputError(f"{data}: is no folder. Give the folder that holds the script's files.")
    if max_epochs is not None and max_epochs < 1:
        raise InputError(f"max_epochs: must be 1 or more, and is {max_epochs}.")
    if not 0 < refit_seconds < float("inf"):
        raise InputError(f"refit_seconds: must be a number above 0, and is {refit_seconds}.")
    folder_of_data = None if data is None else str(Path(data).expanduser().resolve())
    column = next(iter((columns or {}).values()), None)
    asked = Options(refit, refit_seconds, cross_subject, column, folder_of_data, max_epochs)
    with tempfile.TemporaryDirectory(prefix="seizurebench-") as folder:
        saved = Path(folder) / "report.json"
        options = [str(saved), json.dumps(asdict(asked)), str(file), *map(str, args)]
        status = _run([sys.executable, "-P", "-c", _START, *options])
        if status and shutil.disk_usage(folder).free < _ROOM_FOR_A_REPORT_BYTES:
            # The child could not save its findings, which is no fault of the script's.
            raise with_folder_advice(OSError(errno.ENOSPC, os.strerror(errno.ENOSPC), str(saved)))
        return _read(saved, file, status)


def _checked(file: Path) -> Path:
    if not file.is_file():
        raise InputError(f"{file}: {'is a folder' if file.is_dir() else 'no such file'}.")
    if file.suffix.lower() == ".ipynb":
        read_cells(file)
    elif file.suffix.lower() not in (".py", ""):
        raise InputError(f"{file}: is neither a Python script (.py) nor a notebook (.ipynb).")
    return file


def _run(command: list[str]) -> int:
    sys.stderr.flush()
    with subprocess.Popen(command, stdout=2, env={**os.environ, **_OFF_SCREEN}) as child:
        try:
            import_module("seizurebench.audit.reports.report")  # Meanwhile, not afterwards.
            return child.wait()
        except KeyboardInterrupt:
            # From a terminal the child has the interrupt too, and is saving its findings.
            with suppress(subprocess.TimeoutExpired):
                return child.wait(2)
            child.terminate()
            return child.wait()


def _read(saved: Path, file: Path, status: int) -> "Report":
    from seizurebench.audit.reports.report import Report

    if saved.exists():
        report = Report.model_validate_json(saved.read_bytes())
    else:
        report = Report(kind="script", target=file.name, failure="The script ended abruptly.")
    if status and report.failure:
        how = signal.strsignal(-status) if status < 0 else f"status {status}"
        if how and how not in report.failure:
            report.failure += f" Its process ended with: {how}."
    return report
