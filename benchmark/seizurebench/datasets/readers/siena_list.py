"""The `Seizures-list-PNxx.txt` files that PhysioNet's Siena database keeps beside its recordings.

They were typed by hand, as lines of `Name: value`. A `File name` holds until the next one, and each
seizure has a start and an end as times of day. The reader forgives the slips whose meaning is
plain, such as a letter O for a zero, and refuses a time that cannot be true by its line.
"""

import math
import re
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

from seizurebench.common.text import read_text
from seizurebench.datasets.formats.events import Seizure
from seizurebench.datasets.readers.seizure_list_placing import Target
from seizurebench.datasets.reading import Reading
from seizurebench.errors import InputError, some_of
from seizurebench.tables.times import DAY_SECONDS

_FIELD = re.compile(
    r"\s*(file ?name|registration (?:start|end)|(?:seizure )?(?:start|end))(?: time)?\s*:(.*)",
    re.IGNORECASE,
)
_HEADING = re.compile(r"\s*seizure\s*n\W*\d+", re.IGNORECASE)
_TIME = re.compile(r"(?<![\d.:])(\d\d?)[.:](\d\d)[.:](\d\d)(?![\d])(\([^)]*\))?")
_LARGEST_BYTES = 1 << 20
#: Headers and lists give whole seconds.
_ROUNDING_SECONDS = 1


class _ListLine(NamedTuple):
    number: int
    text: str


@dataclass(frozen=True)
class _ListedSeizure:
    file: _ListLine
    registered: _ListLine | None
    start: _ListLine
    end: _ListLine


def is_siena_list(path: Path) -> bool:
    """By its content, since a copy may have been renamed."""
    if path.suffix.lower() != ".txt" or not path.is_file() or path.stat().st_size > _LARGEST_BYTES:
        return False
    words = path.read_bytes().replace(b"\0", b"").lower()
    return b"registration start time" in words and bool(re.search(rb"file ?name\s*:", words))


def read_siena_list(
    path: Path, targets: Sequence[Target], reading: Reading, others: bool
) -> Iterator[tuple[Target, Seizure, str]]:
    """Each seizure with its recording, and its place in the list.

    With `others`, the list may also name recordings that are not its targets.
    """
    entries = list(_entries(path))
    named = {entry.file.text: _recording(entry.file.text, targets) for entry in entries}
    unlisted = [target.name for target in targets if target not in named.values()]
    for entry in entries:
        target = named[entry.file.text]
        if target is None and unlisted and not others:
            raise InputError(
                f"{path}, line {entry.file.number}: there is no file {entry.file.text}, and the "
                f"list does not name {some_of(unlisted, 3)}. Correct the name."
            )
        if target is None:
            continue
        if target.path.stem.lower() != Path(entry.file.text).stem.lower():
            reading.note(f"{path.name}: {entry.file.text} is taken to be {target.path.name}.")
        wanted = reading.wants(target.name, target.subject, target.path)
        with reading.record(target.name) if wanted else suppress(InputError):
            seizure = _seizure(path, entry, target, reading)
            yield target, seizure, f"{path.name}, line {entry.start.number}"
    if not others:
        reading.absent([name for name, target in named.items() if target is None], path.name)


def _entries(path: Path) -> Iterator[_ListedSeizure]:
    file: _ListLine | None = None
    registered: _ListLine | None = None
    heading: _ListLine | None = None
    start: _ListLine | None = None
    # A last heading closes the last seizure, as each does the one before.
    for number, text in enumerate([*read_text(path).split("\n"), "Seizure n 0"], 1):
        field = _FIELD.fullmatch(text)
        name = re.sub(r"^seizure| ", "", field[1].lower()) if field else ""
        line = _ListLine(number, field[2].strip() if field else text)
        begins = bool(_HEADING.match(text))
        unfinished = start or (heading if begins else None)
        if unfinished and (begins or name == "start"):
            raise InputError(
                f"{path}, line {unfinished.number}: this seizure lacks its start or its end. Add "
                "`Seizure start time:` and `Seizure end time:` below it."
            )
        if begins:
            heading = line
        elif name == "filename":
            file, registered = line, registered if file and file.text == line.text else None
        elif name == "registrationstart":
            registered = line
        elif name == "start":
            start = line
        elif name == "end":
            if not (file and start):
                raise InputError(
                    f"{path}, line {number}: this end follows no `File name:` and "
                    "`Seizure start time:`. Add them."
                )
            yield _ListedSeizure(file, registered, start, line)
            start = heading = None


def _recording(name: str, targets: Sequence[Target]) -> Target | None:
    def plain(text: str) -> str:
        return re.sub(r"\.[eb]df$|\s", "", text.lower()).replace("o", "0").rstrip("-")

    found = [target for target in targets if plain(target.path.name) == plain(name)]
    if not found and len(targets) == 1:
        # A patient's only recording may be listed without its number.
        found = [t for t in targets if plain(t.path.name).startswith(f"{plain(name)}-")]
    return found[0] if len(found) == 1 else None


def _seizure(path: Path, entry: _ListedSeizure, target: Target, reading: Reading) -> Seizure:
    began, seconds = _start_of(path, entry, target, reading), target.timing.seconds
    onset, end = (
        (_clock(path, line, reading) - began) % DAY_SECONDS for line in (entry.start, entry.end)
    )
    for line, outside in (
        (entry.start, onset >= seconds),
        (entry.end, end > seconds + _ROUNDING_SECONDS),
    ):
        if outside:
            raise InputError(
                f"{path}, line {line.number}: {line.text} lies outside its recording: {target}. "
                f"Correct the time, or leave the file out with --set exclude={target.name}."
            )
    if end <= onset:
        raise InputError(
            f"{path}, line {entry.end.number}: the end, {entry.end.text}, is not after the start. "
            "Correct it."
        )
    if onset + DAY_SECONDS < seconds:
        reading.warn(
            f"{path.name}, line {entry.start.number}: {target.name} lasts over a day, and the "
            "seizure is taken to be on the first."
        )
    return Seizure(onset, end - onset)


def _start_of(path: Path, entry: _ListedSeizure, target: Target, reading: Reading) -> float:
    """The time of day of the first sample. The file's header counts, unless it was blanked."""
    own = target.timing.start % DAY_SECONDS
    if entry.registered is None:
        if math.isnan(own):
            raise InputError(
                f"{path}, line {entry.file.number}: {target}. Add its `Registration start time:`."
            )
        return own
    listed = _clock(path, entry.registered, reading)
    if math.isnan(own) or own == 0:
        return listed
    if abs(own - listed) > _ROUNDING_SECONDS:
        reading.warn(
            f"{path.name}, line {entry.registered.number}: gives the start "
            f"{entry.registered.text}, but by its header {target}. The header is used."
        )
    return own


def _clock(path: Path, line: _ListLine, reading: Reading) -> float:
    """Seconds since midnight. Of several times, the electrographic one, or else the first."""
    # A space may have slipped into the hour, as in "1 6.49.25".
    text = re.sub(r"^(\d) (?=\d[.:])| +(?=\()", r"\1", line.text)
    times = list(_TIME.finditer(text))
    if not times or any(int(t[1]) > 24 or int(t[2]) > 59 or int(t[3]) > 59 for t in times):
        raise InputError(
            f"{path}, line {line.number}: {line.text!r} is no time of day. Write it as 19.58.36."
        )
    chosen = next((t for t in times if re.search("(?i)electr|eeg", t[4] or "")), times[0])
    if len(times) > 1:
        reading.warn(f"{path.name}, line {line.number}: of {line.text!r}, {chosen[0][:8]} is used.")
    return float(int(chosen[1]) * 3600 + int(chosen[2]) * 60 + int(chosen[3]))
