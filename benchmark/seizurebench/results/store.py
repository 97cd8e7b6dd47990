"""Score files in a results folder: one JSON file per track and method."""

import json
import logging
from collections.abc import Callable, Iterator
from pathlib import Path

from pydantic import ValidationError

from seizurebench.errors import InputError, invalid_fields
from seizurebench.results.model import RESULT_FORMAT, Result, Results
from seizurebench.settings import PathLike
from seizurebench.storage import slug, write_atomically
from seizurebench.text import check_format, read_text

SCORE_SUFFIX = ".score.json"

_log = logging.getLogger("seizurebench")


def result_path(folder: Path, result: Result) -> Path:
    """Runs that differ in contest, method, budget or seed never share a file."""
    contest = f"{slug(result.track.lower())}-{result.contest[:8]}" + "-varied" * bool(
        result.variation
    )
    budget = ".quick" * (result.budget == "quick")
    seed = f".seed{result.provenance.seed}" if result.provenance.seed else ""
    origin = ".self-reported" * result.self_reported
    return folder / contest / f"{slug(result.method)}{budget}{seed}{origin}{SCORE_SUFFIX}"


def stored_result(path: Path) -> Result | None:
    """The result at `path`, if there is one that can be read."""
    try:
        return read_result(path)
    except InputError:
        return None


def save_result(folder: Path, result: Result) -> Path:
    """Write the score file. A failure does not replace scores of the same code and parameters."""
    path = result_path(folder, result)
    earlier = stored_result(path) if result.status != "ok" else None
    same_method = earlier and earlier.about_method.version == result.about_method.version
    # What succeeds only outside the sandbox must not keep its row.
    exposed = earlier and result.isolation == "sandbox" and earlier.isolation != "sandbox"
    if exposed or not (earlier and earlier.status == "ok" and same_method):
        write_atomically(path, result.model_dump_json() + "\n")
    if result.budget == "quick":
        # A failure is filed without a budget, and this run has overcome it.
        plain = result_path(folder, result.model_copy(update={"budget": None}))
        failure = stored_result(plain)
        if failure and failure.status != "ok":
            plain.unlink(missing_ok=True)
    return path


def read_result(path: Path) -> Result:
    try:
        fields = json.loads(read_text(path))
    except (json.JSONDecodeError, RecursionError) as error:
        raise InputError(f"{path}: is a damaged result ({error}). Run it again.") from error
    if not isinstance(fields, dict):
        raise InputError(f"{path}: is not a result file. Remove it, or run it again.")
    check_format(fields.get("format"), RESULT_FORMAT, path)
    try:
        return Result(**fields)
    except ValidationError as error:
        raise invalid_fields(f"{path}: is a damaged result", error.errors()[:3]) from error


def score_files(*places: PathLike) -> Iterator[Path]:
    for place in map(Path, places):
        if not place.exists():
            raise InputError(f"{place}: no such results folder. `seizurebench run` writes one.")
        yield from [place] if place.is_file() else sorted(place.rglob(f"*{SCORE_SUFFIX}"))


def load_results(*places: PathLike, on_damaged: Callable[[str], object] = _log.warning) -> Results:
    """Every result in these folders or files, by default in ./results.

    A damaged file is reported to `on_damaged`, and the rest still load.
    """
    results = Results()
    for path in score_files(*places or ["results"]):
        try:
            results.append(read_result(path))
        except InputError as error:
            on_damaged(str(error))
    return results
