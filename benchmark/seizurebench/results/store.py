"""Score files in a results folder: one JSON file per track and method."""

import logging
from collections.abc import Callable
from pathlib import Path
from typing import Any

from seizurebench.common.storage import slug, write_atomically
from seizurebench.common.stored_json import read_each, read_stored, stored_files
from seizurebench.errors import InputError
from seizurebench.results.kept_predictions import KEPT_SUFFIX
from seizurebench.results.result import RESULT_FORMAT, Result, Results
from seizurebench.settings import PathLike

SCORE_SUFFIX = ".score.json"

_log = logging.getLogger("seizurebench")


def result_path(folder: Path, result: Result) -> Path:
    """Runs that differ in contest, method, budget or seeds never share a file."""
    varied = "-varied" * bool(result.variation)
    contest = f"{slug(result.track.lower())}-{result.contest[:8]}{varied}"
    budget = ".quick" * (result.budget == "quick")
    seed = f".seed{result.provenance.seed}" if result.provenance.seed else ""
    if result.provenance.further_seeds:
        seed += f".seeds{1 + len(result.provenance.further_seeds)}"
    origin = ".self-reported" * result.self_reported
    return folder / contest / f"{slug(result.method)}{budget}{seed}{origin}{SCORE_SUFFIX}"


def kept_path(score_file: Path) -> Path:
    """Where a published result's predictions lie."""
    return score_file.with_name(score_file.name.removesuffix(SCORE_SUFFIX) + KEPT_SUFFIX)


def score_file_text(result: Result) -> str:
    """What a score file holds. `replicates` stay out wherever they can be computed again."""
    computed: Any = {"private": {"replicates"}}
    if not result.has_old_interval:
        computed["replicates"] = True
    return result.model_dump_json(exclude=computed) + "\n"


def stored_result(path: Path) -> Result | None:
    """The result at `path`, if there is one that can be read."""
    try:
        return read_result(path)
    except InputError:
        return None


def save_result(folder: Path, result: Result) -> Path:
    """Write the score file. A failure does not replace scores of the same code and parameters."""
    path = result_path(folder, result)
    result._origin.folder = folder.absolute()
    earlier = stored_result(path) if result.status != "ok" else None
    same_method = earlier and earlier.about_method.version == result.about_method.version
    # What succeeds only outside the sandbox must not keep its row.
    exposed = earlier and result.isolation == "sandbox" and earlier.isolation != "sandbox"
    if exposed or not (earlier and earlier.status == "ok" and same_method):
        write_atomically(path, score_file_text(result))
    if result.budget == "quick":
        # A failure is filed without a budget, and this run has overcome it.
        plain = result_path(folder, result.model_copy(update={"budget": None}))
        failure = stored_result(plain)
        if failure and failure.status != "ok":
            plain.unlink(missing_ok=True)
    return path


def read_result(path: Path) -> Result:
    result = read_stored(path, Result, RESULT_FORMAT, "result")
    result._origin.folder = path.absolute().parent.parent
    if kept_path(path).is_file():
        result._origin.kept = kept_path(path).absolute()
    return result


def load_results(*places: PathLike, on_damaged: Callable[[str], object] = _log.warning) -> Results:
    """Read stored results.

    Parameters
    ----------
    *places : path
        Results folders or score files. By default, ./results.
    on_damaged : callable
        Is given a message for each damaged file. The rest still load.

    Returns
    -------
    Results
    """
    return Results(read_each(stored_files(places, SCORE_SUFFIX), read_result, on_damaged))
