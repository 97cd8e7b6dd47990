"""The chbNN-summary.txt files of CHB-MIT."""

import math
import re
from dataclasses import dataclass, field
from pathlib import Path

from seizurebench.common.text import read_text
from seizurebench.datasets.formats.events import Seizure
from seizurebench.errors import InputError

DAY_SECONDS = 86_400
# A file that seems to begin this little before the last one ends does not begin a day later.
_OVERLAP_SECONDS = 600


@dataclass
class SummaryEntry:
    """What a summary says of one file."""

    name: str
    channels: tuple[str, ...] = ()
    rate: float = 256.0
    #: Seconds from the midnight before the subject's first file. NaN if not given.
    start: float = math.nan
    seconds: float = math.nan
    seizures: list[Seizure] = field(default_factory=list)


def read_summary(path: Path) -> list[SummaryEntry]:
    blocks: list[tuple[SummaryEntry, dict[str, list[float]]]] = []
    channels: list[str] = []
    rate = 256.0
    for number, line in enumerate(read_text(path).split("\n"), 1):
        key, _, value = (part.strip() for part in line.partition(":"))
        # Seizures are paired by order, since the summary of chb09 misnumbers one.
        key = " ".join(re.sub(r"\d+", " ", key.lower()).split())
        where = f"{path}, line {number}"
        if key.startswith("channels"):
            channels = []
        elif key == "channel":
            channels.append(value)
        elif key == "data sampling rate":
            rate = _number(value, where) or rate
        elif key == "file name":
            blocks.append(
                (SummaryEntry(re.sub(r"(?i)\.edf$", "", value), tuple(channels), rate), {})
            )
        elif key.startswith(("file ", "seizure ", "number of seizures")):
            if not blocks:
                raise InputError(f"{where}: comes before any `File Name`. Download it again.")
            parse = _clock if key.startswith("file ") else _number
            blocks[-1][1].setdefault(key, []).append(parse(value, where))
    if not blocks:
        raise InputError(f"{path}: lists no files, so it is no CHB-MIT summary. Download it again.")
    latest = 0.0
    for entry, fields in blocks:
        entry.seizures = _seizures(fields, f"{path}: {entry.name}")
        if "file start time" in fields and "file end time" in fields:
            start, end = fields["file start time"][0], fields["file end time"][0]
            days = math.ceil((latest - _OVERLAP_SECONDS - start) / DAY_SECONDS) if latest else 0
            entry.start, entry.seconds = start + days * DAY_SECONDS, (end - start) % DAY_SECONDS
            latest = entry.start + entry.seconds
    return [entry for entry, _ in blocks]


def _seizures(fields: dict[str, list[float]], where: str) -> list[Seizure]:
    starts, ends = (fields.get(f"seizure {edge} time", []) for edge in ("start", "end"))
    stated = fields.get("number of seizures in file")
    if stated != [len(starts)] or len(starts) != len(ends):
        count = f"{stated[0]:g}" if stated else "no number of"
        raise InputError(
            f"{where} is said to have {count} seizures, with {len(starts)} starts and {len(ends)} "
            "ends. The summary is damaged; download it again."
        )
    if any(end <= start for start, end in zip(starts, ends, strict=True)):
        raise InputError(f"{where} has a seizure that ends before it starts. Correct its times.")
    return [Seizure(start, end - start) for start, end in zip(starts, ends, strict=True)]


def _number(text: str, where: str) -> float:
    if not (match := re.fullmatch(r"(?i)(\d{1,9}(?:\.\d+)?)\s*(seconds|hz)?", text)):
        raise InputError(f"{where}: {text!r} is not a number. Correct it, or download it again.")
    return float(match[1])


def _clock(text: str, where: str) -> float:
    if not (match := re.fullmatch(r"(\d{1,3}):(\d\d?):(\d\d?)", text)):
        raise InputError(f"{where}: {text!r} is not a time of day. Write it as 13:45:00.")
    hours, minutes, seconds = map(int, match.groups())
    return (hours * 3600 + minutes * 60 + seconds) % DAY_SECONDS
