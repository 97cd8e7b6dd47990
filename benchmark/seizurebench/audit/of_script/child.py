"""The process that runs an audited script. Its arguments are REPORT, OPTIONS, FILE and ARGS."""

import builtins
import gc
import json
import os
import signal
import sys
import time
import traceback
from contextlib import suppress
from functools import partial
from importlib.machinery import PathFinder
from importlib.util import decode_source
from pathlib import Path
from types import ModuleType, TracebackType
from typing import Any, NoReturn

from seizurebench.audit.of_script.colab import Colab
from seizurebench.audit.of_script.following.modules import OwnModules
from seizurebench.audit.of_script.following.source import SourceFile
from seizurebench.audit.of_script.following.tracer import Tracer
from seizurebench.audit.of_script.following.watcher import Watcher
from seizurebench.audit.of_script.hooks.installing import Hooks, watching
from seizurebench.audit.of_script.hooks.patching import Patches
from seizurebench.audit.of_script.notebook import read_cells
from seizurebench.audit.of_script.options import Options
from seizurebench.audit.of_script.paths import OWN_OPENERS, PathMap
from seizurebench.audit.of_script.rows.records import CodePlace

#: The findings so far are saved this often, in case the process is killed, but so seldom that it
#: takes a thirtieth of the time at most.
_SAVE_EVERY_SECONDS, _RUNNING_TO_SAVING = 5, 30
_UNFINISHED = "The script ended before the audit could finish."
#: One failed cell makes the cells after it fail, and they say nothing new.
_MOST_FAILURES_LISTED = 5
_MODULES_OF_A_LIBRARY = 50


class ScriptRun:
    def __init__(self, path: Path, report_path: Path, options: Options) -> None:
        self._path, self._report_path, self._options = path, report_path, options
        self._watcher = Watcher()
        self._record, self._tracer = self._watcher.record, Tracer(self._watcher)
        self._record.people.column = options.subject_column
        self._main = ModuleType("__main__")
        self._failures: list[str] = []
        self._is_interrupted = False
        self._next_save = time.monotonic() + _SAVE_EVERY_SECONDS
        self._judged: Any = None
        self._judged_at = self._progress()

    def run(self) -> None:
        watcher, real_exit = self._watcher, os._exit
        watcher.after_step = self._save_now_and_then

        def exit_at_once(status: int) -> NoReturn:
            if not watcher.is_forked:
                self._failures += [f"The script exited with status {status}."] if status else []
                self._finish()
            real_exit(status)

        os._exit = exit_at_once
        signal.signal(signal.SIGTERM, self._on_termination)
        data = Path(self._options.data) if self._options.data else None
        sys.meta_path.insert(
            sys.meta_path.index(PathFinder), OwnModules(self._tracer, watcher.sources)
        )
        sys.meta_path.append(Colab(data, self._record.notes))
        with watching(watcher, self._tracer, self._options.max_epochs) as hooks:
            hooks.when_imported("matplotlib", _keep_off_screen)
            paths = PathMap(data, self._report_path.parent, self._record.notes)
            paths.install(hooks.patches)
            for library in OWN_OPENERS:
                hooks.when_imported(library, paths.install_in)
            hooks.patch_new_libraries()
            self._tracer.on_class = partial(_after_import, hooks)
            self._execute()
        if not watcher.is_forked:
            self._finish()

    def _on_termination(self, number: int, frame: Any) -> None:
        if self._watcher.is_forked:
            signal.signal(number, signal.SIG_DFL)
            signal.raise_signal(number)
        raise KeyboardInterrupt

    def _execute(self) -> None:
        """Run the file as Python or Jupyter would."""
        main = sys.modules["__main__"] = self._main
        vars(main)["__builtins__"] = builtins
        try:
            if self._path.suffix.lower() == ".ipynb":
                self._run_notebook()
            else:
                filename = main.__file__ = str(self._path.absolute())
                sys.path.insert(0, str(self._path.resolve().parent))
                source = SourceFile(self._path.name, decode_source(self._path.read_bytes()))
                exec(self._tracer.compile(source, filename, vars(main)), vars(main))
        except BaseException as error:
            self._note_error(error)

    def _run_notebook(self) -> None:
        os.environ["SEIZUREBENCH_SCRATCH"] = str(self._report_path.parent)
        from seizurebench.audit.of_script.shell import Notebook

        def on_error(error: BaseException, has_ended_cell: bool) -> None:
            self._watcher.calls.clear()
            place = self._place(error) or CodePlace(self._path.name, notebook.cell, 1)
            if isinstance(error, SyntaxError):
                place = CodePlace(self._path.name, notebook.cell, error.lineno or 1)
            if self._note_error(error, place) and len(self._failures) <= _MOST_FAILURES_LISTED:
                lost = (
                    "The rest of the cell did not run"
                    if has_ended_cell
                    else "The import was left out"
                )
                message = f"{_described(error)}. {lost}, so whatever needs it is unchecked."
                self._watcher.add_gap(message, _advice(error), place)

        sys.path[:0] = ["", str(self._path.resolve().parent)]
        notebook = Notebook(self._path.name, self._main, self._tracer, self._record, on_error)
        for number, cell in enumerate(read_cells(self._path), 1):
            if not self._is_interrupted:
                notebook.run(number, cell)

    def _note_error(self, error: BaseException, place: CodePlace | None = None) -> bool:
        """Whether it is a failure, which an exit with status 0 is not."""
        place = place or self._place(error)
        where = f" at {place.file}, {place}" if place else ""
        self._is_interrupted |= isinstance(error, KeyboardInterrupt | SystemExit)
        if not isinstance(error, SystemExit):
            _print_traceback(error)
            what = "A cell failed" if place and place.cell else "The script stopped"
            advice = f" {_advice(error)}" if isinstance(error, FileNotFoundError) else ""
            self._failures.append(f"{what}{where} with {_described(error)}.{advice}")
        elif error.code is None or error.code == 0:
            self._record.notes.append(f"The script exited{where}. No later line was seen.")
            return False
        elif isinstance(error.code, int):
            self._failures.append(f"The script exited{where} with status {error.code}.")
        else:
            print(error.code, file=sys.stderr)
            self._failures.append(f"The script exited{where} with the message {error.code}.")
        return True

    def _place(self, error: BaseException) -> CodePlace | None:
        sources = self._watcher.sources
        if isinstance(error, SyntaxError) and error.filename:
            return CodePlace(Path(error.filename).name, None, error.lineno or 1)
        for frame, line in reversed(list(traceback.walk_tb(error.__traceback__))):
            if sources.get(frame.f_code.co_filename):
                return sources.place(frame.f_code.co_filename, line)
        return None

    def _save_now_and_then(self) -> None:
        """At once after the first score, and from then on within a few per cent of the time."""
        started, evaluations = time.monotonic(), self._record.evaluations
        is_first = self._judged is None and bool(evaluations) and evaluations[-1].is_scored
        if (is_first or started >= self._next_save) and self._progress() != self._judged_at:
            self._save(self._judge(is_running=True).report, _UNFINISHED)
            spent = time.monotonic() - started
            self._next_save = time.monotonic() + max(
                _SAVE_EVERY_SECONDS, _RUNNING_TO_SAVING * spent
            )

    def _progress(self) -> tuple[int, ...]:
        """Changes with all that a judgement rests on."""
        record = self._record
        scored = sum(each.is_scored for each in record.evaluations)
        labelled = sum(each.sample.labels is not None for each in record.evaluations)
        kept: list[Any] = [record.gaps, record.choices.made, record.choices.scores]
        counts = map(len, [*kept, record.people.found, record.notes])
        return record.model_calls, scored, labelled, self._watcher.trained_elsewhere, *counts

    def _finish(self) -> None:
        with suppress(OSError, ValueError):
            sys.stdout.flush()
        for flush in self._watcher.flushes:
            flush(False)
        if (name := self._options.subject_column) in vars(self._main):
            self._record.people.variable = vars(self._main)[name]
            self._judged = None
        is_current = self._judged and self._progress() == self._judged_at
        judgement = self._judged if is_current else self._judge(is_running=False)
        judgement.report.notes += dict.fromkeys(self._record.notes)
        failure, later = next(iter(self._failures), None), len(self._failures) - 1
        if later > 0:
            failure = f"{failure} {later} more error{'s' * (later > 1)} followed."
        self._save(judgement.report, failure)
        if self._options.refit and "KeyboardInterrupt" not in " ".join(self._failures):
            judgement.add_refit()
            self._save(judgement.report, failure)

    def _judge(self, is_running: bool) -> Any:
        # Imported late, so that the script starts at once.
        from seizurebench.audit.of_script.checks.judging import Judgement
        from seizurebench.audit.reports.report import Report

        report = Report(kind="script", target=self._path.name)
        self._judged = Judgement(self._watcher, report, self._options, is_running)
        self._judged_at = self._progress()
        return self._judged

    def _save(self, report: Any, failure: str | None) -> None:
        report.failure = failure
        unfinished = self._report_path.with_suffix(".partial")
        unfinished.write_text(report.model_dump_json(), encoding="utf-8")
        unfinished.replace(self._report_path)


def _described(error: BaseException) -> str:
    lines = str(error.msg if isinstance(error, SyntaxError) else error).strip().splitlines()
    return ": ".join([type(error).__name__, *lines[:1]]).rstrip(".")


def _advice(error: BaseException) -> str:
    if isinstance(error, FileNotFoundError):
        return "Give the folder that holds the script's files as --data."
    if isinstance(error, ModuleNotFoundError):
        return f"Install the package that provides `{(error.name or '').split('.')[0]}`."
    return "Mend the error, and run the audit again."


def _print_traceback(error: BaseException) -> None:
    """As Python would print it, without the frames of the audit and of IPython."""
    kept, entries = None, []
    entry = error.__traceback__
    while entry:
        filename = entry.tb_frame.f_code.co_filename
        if (
            not filename.startswith(str(Path(__file__).parent))
            and "IPython" not in Path(filename).parts
        ):
            entries.append(entry)
        entry = entry.tb_next
    for entry in reversed(entries):
        kept = TracebackType(kept, entry.tb_frame, entry.tb_lasti, entry.tb_lineno)
    sys.stdout.flush()
    traceback.print_exception(type(error), error, kept)


def _after_import(hooks: Hooks, used: type | None) -> None:
    """The record makes the garbage collector run more often, so it is spared the libraries."""
    modules = hooks.module_count
    hooks.patch(used)
    if used is None and len(sys.modules) > modules + _MODULES_OF_A_LIBRARY:
        gc.freeze()


def _keep_off_screen(patches: Patches, matplotlib: ModuleType) -> None:
    patches.replace(matplotlib, "use", lambda *args, **options: None)


def main() -> None:
    report_path, options, *sys.argv = sys.argv[1:]
    path = Path(sys.argv[0])
    if path.suffix.lower() == ".ipynb":
        path = path.absolute()
    ScriptRun(path, Path(report_path), Options(**json.loads(options))).run()
