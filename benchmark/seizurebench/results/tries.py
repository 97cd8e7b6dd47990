"""Counts the versions and settings of a method that were scored on a track.

Whoever tries ten settings and reports the best has used the test set to choose, and the score is
optimistic. A new version replaces the old one's score file, so each try also leaves a small file
under `RESULTS/tries/`. Comparisons allow for their number: see `scoring/tries.py`.

Another seed or budget makes no new try, and nor does an edit that changes no figure.
"""

import json
import os
import re
from collections.abc import Iterator, Mapping
from contextlib import suppress
from functools import lru_cache
from pathlib import Path
from typing import Any, NamedTuple

from seizurebench.common.storage import digest, slug, write_atomically

TRY_FORMAT = 1
_SUFFIX = ".try.json"
#: What earlier releases put after the name of a method that was given as an object.
_HASH_OF_ARGUMENTS = re.compile(r"-[0-9a-f]{6}$")
#: The fields of a result that say which try it is.
IDENTIFYING = {"method", "about_method", "score", "metrics"}


class Try(NamedTuple):
    """One scored run."""

    method: str
    #: Hashes of its parameters, of its code, and of all its figures.
    settings: str
    version: str
    outcome: str
    score: float

    @classmethod
    def of(cls, result: Mapping[str, Any]) -> "Try":
        about, outcome = result["about_method"], digest(result["score"], result["metrics"])[:12]
        # Read in this way, 1 and 1.0 are one setting.
        settings = json.loads(json.dumps(about["parameters"], default=str), parse_int=float)
        version = about["version"] or outcome
        return cls(result["method"], digest(settings)[:12], version, outcome, result["score"])

    def repeats(self, other: "Try") -> bool:
        is_same_setting = self.method == other.method or self.settings == other.settings
        return is_same_setting and (self.version == other.version or self.outcome == other.outcome)


def family_of(name: str, self_reported: bool, isolation: str | None) -> str:
    """The name that all versions and settings of a method share."""
    if self_reported:
        return f"{name} (self-reported)"
    return name if isolation else _HASH_OF_ARGUMENTS.sub("", name)


class TryLedger:
    """The tries of one method on one track, data and split, in one results folder."""

    def __init__(self, results: Path, contest: str, family: str) -> None:
        self._results, self._contest, self._family = results, contest, family
        self._folder = results / "tries" / f"{slug(family)}-{slug(contest[:8])}"

    def record(self, own: Try) -> None:
        """Call it before the score file is written, which may replace that of an earlier try."""
        earlier = () if self._folder.is_dir() else self._in_score_files(at_least=1)
        for each in (*earlier, own):
            path = self._folder / f"{digest(each)[:16]}{_SUFFIX}"
            if not path.exists():
                write_atomically(path, json.dumps({"format": TRY_FORMAT, **each._asdict()}) + "\n")

    def tries(self) -> tuple[tuple[Try, ...], ...]:
        """The runs of each try."""
        try:
            names = sorted(name for name in os.listdir(self._folder) if name.endswith(_SUFFIX))  # noqa: PTH208
        except OSError:
            return _grouped(tuple(self._in_score_files(at_least=2)))
        return _recorded(self._folder, tuple(names))

    def _in_score_files(self, at_least: int) -> Iterator[Try]:
        """A results folder of an earlier release has only these. A published board is none."""
        if not (self._results / "predictions").is_dir():
            return
        start = re.sub(r"[^a-z0-9]+", "-", self._family.lower().partition(" (")[0]).strip("-")
        paths = sorted(self._results.glob(f"*-{slug(self._contest[:8])}*/{start}*.score.json"))
        for path in paths if len(paths) >= at_least else ():
            # A damaged file is reported by whatever loads it.
            with suppress(OSError, ValueError, KeyError, TypeError):
                stored = json.loads(path.read_bytes())
                name = stored["about_method"]["name"]
                family = family_of(name, stored["self_reported"], stored["isolation"])
                if family == self._family and stored["score"] is not None:
                    yield Try.of(stored)


@lru_cache(maxsize=256)
def _recorded(folder: Path, names: tuple[str, ...]) -> tuple[tuple[Try, ...], ...]:
    """The files are named by their content, so the same names give the same tries."""
    return _grouped(tuple(_read(folder / name) for name in names))


def _read(path: Path) -> Try:
    """A file that cannot be read still stands for a try."""
    try:
        stored = json.loads(path.read_bytes())
        return Try(*(str(stored[name]) for name in Try._fields[:-1]), float(stored["score"]))  # type: ignore[call-arg,arg-type]
    except (OSError, ValueError, KeyError, TypeError):
        return Try(path.name, path.name, path.name, path.name, -float("inf"))


def _grouped(runs: tuple[Try, ...]) -> tuple[tuple[Try, ...], ...]:
    groups: list[tuple[Try, ...]] = []
    for run in runs:
        same = [group for group in groups if any(map(run.repeats, group))]
        groups = [*(group for group in groups if group not in same), sum(same, (run,))]
    return tuple(groups)
