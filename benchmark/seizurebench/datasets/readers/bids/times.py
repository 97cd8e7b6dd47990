"""When the recordings of a BIDS subject began."""

import math
import re
from collections import defaultdict
from collections.abc import Mapping, Sequence
from pathlib import Path

import numpy as np

from seizurebench.datasets.formats.sidecar import Sidecar
from seizurebench.datasets.readers.bids.tree import SIGNAL_FILE, RecordingPlace, Tree, entities_of
from seizurebench.datasets.readers.clocks import DAY_SECONDS, judge, times_of_day
from seizurebench.datasets.readers.recordings import Recording, header_clock, set_clock
from seizurebench.datasets.reading import Reading
from seizurebench.errors import InputError
from seizurebench.tables.columns import DESCRIPTIONS

_LONGEST_PAUSE_SECONDS = 120 * DAY_SECONDS
_ZONE = re.compile(r":\d\d(?:\.\d+)? ?([+-])(\d\d):?(\d\d)$")


class Times:
    """The `acq_time` of scans.tsv and sessions.tsv."""

    def __init__(self, tree: Tree, reading: Reading, trusted: bool) -> None:
        self._tree, self._reading, self._trusted = tree, reading, trusted
        self._tables: dict[Path, dict[object, tuple[float, float]]] = {}

    def set_starts(
        self, own: Sequence[Recording], places: Mapping[str, RecordingPlace], dated: Sequence[float]
    ) -> None:
        """Give one subject's recordings their times. `dated` is SzCORE's `dateTime` of each."""
        spots = [places[recording.name] for recording in own]
        scans, zones = np.array([self._scan(place) for place in spots]).T
        seconds = np.array([recording.seconds for recording in own])
        sessions = defaultdict(list)
        for index, place in enumerate(spots):
            sessions[place.session].append(index)
        others = [np.array(dated), np.array(header_clock(own))]
        filled = scans.copy()
        for rows in sessions.values():
            begin, zone = self._session(spots[rows[0]])
            if np.isnan(scans[rows]).any() and not math.isnan(begin):
                inner = [clock[rows] for clock in others]
                filled[rows], zones[rows] = _within_session(begin, inner, seconds[rows]), zone
        scattered = any(name and _is_scattered(filled[rows]) for name, rows in sessions.items())
        if scattered or zones.any():
            for recording, time in zip(own, times_of_day(filled + zones, seconds), strict=True):
                recording.time_of_day_seconds = float(time)
        if scattered:
            self._reading.warn_of(
                own[0].subject,
                "one session's dates lie months or years apart, as if each was shifted on its "
                "own, so the time between files is unknown",
            )
        else:
            clocks = [clock.tolist() for clock in (filled, *others)]
            set_clock(own, clocks, self._reading, self._trusted)

    def _scan(self, place: RecordingPlace) -> tuple[float, float]:
        return self._look_up(place, "scans.tsv", [(place.datatype, entities_of(place.name))])

    def _session(self, place: RecordingPlace) -> tuple[float, float]:
        session = f"ses-{place.session}"
        return self._look_up(place, "sessions.tsv", [(place.subject.lower(), session), session])

    def _look_up(
        self, place: RecordingPlace, ending: str, keys: Sequence[object]
    ) -> tuple[float, float]:
        """Seconds since 1970, and the seconds by which local time is ahead of that."""
        for path in reversed(self._tree.sidecars(place, ending)):
            if path not in self._tables:
                self._tables[path] = self._read(path, ending)
            for key in keys:
                if key in self._tables[path]:
                    return self._tables[path][key]
        return math.nan, 0.0

    def _read(self, path: Path, ending: str) -> dict[object, tuple[float, float]]:
        try:
            key = "filename" if ending == "scans.tsv" else "session_id"
            table = Sidecar(path, [key], choice=self._reading.choice)
            starts, texts = table.dates("acq_time"), table.text("acq_time")
        except InputError as error:
            self._reading.warn(f"{error} Until then, its times are not used.")
            return {}
        read = {name: name for name in (key, "participant_id", "acq_time")}
        for note in table.settle(read, DESCRIPTIONS, f"the {ending} files"):
            self._reading.note(note)
        if table.empty:
            self._reading.warn_of(path.name, "is empty")
        if all(map(math.isnan, starts)) and any(re.search(r"\d", text) for text in texts):
            self._reading.warn_of(
                path.name, "`acq_time` is not used. Write it as 2024-01-31T13:45:00"
            )
        keys = _scan_keys(table) if ending == "scans.tsv" else _session_keys(table)
        return dict(zip(keys, zip(starts, map(_zone_seconds, texts), strict=True), strict=True))


def _scan_keys(table: Sidecar) -> list[object]:
    matches = (SIGNAL_FILE.fullmatch(re.split(r"[/\\]", f)[-1]) for f in table.text("filename"))
    return [match and (match[2].lower(), entities_of(match[1])) for match in matches]


def _session_keys(table: Sidecar) -> list[object]:
    sessions = [f"ses-{name.lower().removeprefix('ses-')}" for name in table.text("session_id")]
    pairs = zip(table.text("participant_id"), sessions, strict=True)
    return [(subject.lower(), session) if subject else session for subject, session in pairs]


def _zone_seconds(text: str) -> float:
    if not (zone := _ZONE.search(text)):
        return 0.0
    return float(f"{zone[1]}{int(zone[2]) * 3600 + int(zone[3]) * 60}")


def _within_session(begin: float, clocks: Sequence[np.ndarray], seconds: np.ndarray) -> np.ndarray:
    """The starts of a session's recordings, which a clock with another date may still space."""
    for clock in clocks:
        if judge(clock, seconds).starts is not None:
            # A session given by its date alone takes the time of day from its first recording.
            time = clock.min() % DAY_SECONDS if begin % DAY_SECONDS == 0 else 0.0
            return np.asarray(begin + time + clock - clock.min())
    return np.full(len(seconds), begin if len(seconds) == 1 else np.nan)


def _is_scattered(starts: np.ndarray) -> bool:
    """Whether a session's recordings lie further apart than those of any one stay."""
    return len(starts) > 1 and bool(np.median(np.diff(np.sort(starts))) > _LONGEST_PAUSE_SECONDS)
