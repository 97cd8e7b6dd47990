"""Which recordings a BIDS folder holds, and which sidecars belong to each."""

import json
import os
import re
from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from seizurebench.common.text import read_text
from seizurebench.datasets.reading import Reading, natural_order
from seizurebench.errors import InputError, some_of

# In order of preference, where one recording comes in two formats.
_FORMATS = ("edf", "bdf", "vhdr", "set", "fif", "nwb", "mefd")
SIGNAL_FILE = re.compile(rf"(sub-[^_]+.*)_(i?eeg)\.({'|'.join(_FORMATS)})", re.IGNORECASE)
_OWN_SIDECAR = re.compile(r"(sub-[^_]+.*)_(events\.tsv|channels\.tsv|i?eeg\.json)", re.IGNORECASE)
_DATATYPES = ("eeg", "ieeg")
_OTHER_DATATYPES = ("anat", "func", "dwi", "pet", "meg", "nirs", "motion", "ecg", "emg", "mov")
_TABLE = re.compile(r"(?:events|channels|scans|sessions)\.tsv$|events\.(?:csv|xlsx)$")
_DESCRIPTION = "dataset_description.json"

Entities = frozenset[tuple[str, str]]


def entities_of(name: str) -> Entities:
    """The `key-value` parts of a name. `run-01` is `run-1`."""
    parts = (part.partition("-") for part in name.lower().split("_") if part)
    return frozenset((key, value.lstrip("0") if key == "run" else value) for key, _, value in parts)


@dataclass(frozen=True)
class RecordingPlace:
    """Where one recording is, or would be if its signal were here."""

    name: str
    folder: Path
    datatype: str
    signal: Path | None = None

    @property
    def subject(self) -> str:
        return self.name.split("_")[0]

    @property
    def session(self) -> str:
        return dict(entities_of(self.name)).get("ses", "")


def is_bids_file(path: Path) -> bool:
    in_place = path.parent.name.lower() in _DATATYPES
    return bool(
        SIGNAL_FILE.fullmatch(path.name) or (in_place and _OWN_SIDECAR.fullmatch(path.name))
    )


class Tree:
    """The recordings below a folder. Other trees in it, such as a detector's, are passed over."""

    def __init__(self, folder: Path, files: Sequence[Path], reading: Reading) -> None:
        self._folder, self._reading = folder, reading
        self._listings: dict[Path, dict[str, list[tuple[Entities, Path]]]] = {}
        self._json: dict[Path, dict[str, Any]] = {}
        by_folder = defaultdict(list)
        for path in filter(is_bids_file, files):
            by_folder[path.parent].append(path)
        found = {parent: _places(parent, own) for parent, own in by_folder.items()}
        kept = self._own_folders({parent: own for parent, own in found.items() if own})
        self.roots = sorted({self._root(parent) for parent in kept})
        self.places = self._one_each(place for parent in kept for place in found[parent])
        for place in self.places:
            if (owner := _subject_folder(place.folder)) and owner.lower() != place.subject.lower():
                reading.warn_of(place.name, f"lies in {owner}, but its name gives the subject")
        self._elsewhere = [
            place.signal for own in found.values() for place in own if place.folder not in kept
        ]
        self._unclaimed = {path for path in files if _needs_a_recording(path)}

    def sidecars(self, place: RecordingPlace, ending: str) -> list[Path]:
        """The files such as `events.tsv` that apply by inheritance, the nearest last."""
        entities, root, found = entities_of(place.name), self._root(place.folder), []
        for folder in (place.folder, *place.folder.parents):
            listed = self._listing(folder).get(ending, ())
            applying = [(len(own), path) for own, path in listed if own <= entities]
            found += [path for _, path in sorted(applying, reverse=True)]
            if folder == root:
                break
        self._unclaimed.difference_update(found)
        return found[::-1]

    def table(self, place: RecordingPlace, ending: str) -> Path | None:
        """Of tables, only the nearest counts."""
        return next(reversed(self.sidecars(place, ending)), None)

    def metadata(self, place: RecordingPlace, ending: str) -> dict[str, Any]:
        """Of JSON files, a nearer one overrides key by key."""
        return {k: v for path in self.sidecars(place, ending) for k, v in self.json(path).items()}

    def json(self, path: Path) -> dict[str, Any]:
        if path not in self._json:
            try:
                content = json.loads(read_text(path), strict=False)
            except (ValueError, RecursionError):
                content = None
            if not isinstance(content, dict):
                self._reading.warn_of(path.name, "is not valid JSON, and is not read")
            self._json[path] = content if isinstance(content, dict) else {}
        return self._json[path]

    def description(self) -> dict[str, Any]:
        """What the dataset says of itself."""
        paths = [root / _DESCRIPTION for root in (*self.roots, self._folder)]
        found = [self.json(path) for path in paths if path.is_file()]
        names = {str(about.get("Name")) for about in found[: len(self.roots)]}
        if len(names) > 1 and not paths[-1].is_file():
            raise InputError(
                f"{self._folder}: is not one dataset, but holds {some_of(sorted(names))}. "
                "Name one dataset's own folder."
            )
        return next(iter(found), {})

    def warn_of_unread(self) -> None:
        """Name the signals and tables that belong to no recording. Call it after reading."""
        unread = sorted({*self._unclaimed, *filter(None, self._elsewhere)})
        if unread:
            names = some_of((path.relative_to(self._folder).as_posix() for path in unread), 3)
            self._reading.warn(
                f"Not read, since by name or place they belong to no recording: {names}."
            )

    def _listing(self, folder: Path) -> dict[str, list[tuple[Entities, Path]]]:
        """Listed anew, since inherited files may lie above the folder that the user named."""
        if folder not in self._listings:
            listing = self._listings[folder] = defaultdict(list)
            for path in folder.iterdir() if os.access(folder, os.R_OK) else ():
                stem, _, ending = path.name.rpartition("_")
                # A link that leads nowhere is listed, so that reading it fails by name.
                if path.suffix.lower() in (".tsv", ".json") and (
                    path.is_file() or not path.exists()
                ):
                    listing[ending.lower()].append((entities_of(stem), path))
        return self._listings[folder]

    def _root(self, folder: Path) -> Path:
        return _proper_root(folder) or min(self._folder, folder, key=lambda path: len(path.parts))

    def _own_folders(self, found: dict[Path, list[RecordingPlace]]) -> set[Path]:
        """Signals count before bare sidecars, and a tree before what is stored inside it."""
        kept = set(found)
        if signals := {parent for parent in kept if any(p.signal for p in found[parent])}:
            proper = set(filter(_proper_root, signals))
            roots = {_proper_root(parent) for parent in proper or signals}
            kept = {parent for parent in kept if _proper_root(parent) in roots}
        elif proper := set(filter(_proper_root, kept)):
            kept = proper
        outer = {self._root(parent) for parent in kept}
        if described := {root for root in outer if (root / _DESCRIPTION).is_file()}:
            outer = outer if signals else described
        outer = {root for root in outer if outer.isdisjoint(root.parents)}
        return {parent for parent in kept if self._root(parent) in outer}

    def _one_each(self, places: Iterable[RecordingPlace]) -> list[RecordingPlace]:
        named = defaultdict(list)
        for place in places:
            named[place.name].append(place)
        return [self._choose(named[name]) for name in sorted(named, key=natural_order)]

    def _choose(self, same: list[RecordingPlace]) -> RecordingPlace:
        """Of the places that have one name."""
        same = [place for place in same if place.signal] or same
        if len(same) == 1:
            return same[0]
        wanted = [p for p in same if self._reading.wants(p.name, p.subject, p.signal)] or same[:1]
        first, *others = sorted(wanted, key=lambda place: place.datatype)
        if twin := next((other for other in others if other.datatype == first.datatype), None):
            raise InputError(
                f"{twin.signal or twin.folder / twin.name}: is the same recording as "
                f"{first.signal or first.folder / first.name}. Point at one dataset's folder, or "
                "remove one."
            )
        if others:
            self._reading.warn_of(
                first.name, "the scalp EEG is used, and not the iEEG. Exclude its file for that"
            )
        return first


def _needs_a_recording(path: Path) -> bool:
    """Whether users would expect this file to be read. Those in `ecg` or `func` are rightly not."""
    in_subject = path.parent.parent.name.lower().startswith(("sub-", "ses-"))
    if in_subject and path.parent.name.lower() in _OTHER_DATATYPES:
        return False
    return bool(_TABLE.search(path.name.lower()))


def _proper_root(folder: Path) -> Path | None:
    """The dataset's folder, if this one is its `sub-*/[ses-*/]eeg`."""
    subject = folder.parent
    if subject.name.lower().startswith("ses-"):
        subject = subject.parent
    proper = folder.name.lower() in _DATATYPES and subject.name.lower().startswith("sub-")
    return subject.parent if proper else None


def _subject_folder(folder: Path) -> str:
    return next((path.name for path in folder.parents[:2] if path.name.startswith("sub-")), "")


def _places(folder: Path, files: Sequence[Path]) -> list[RecordingPlace]:
    """The folder's signals, and the recordings that only its sidecars tell of."""
    places: dict[tuple[str, str], list[RecordingPlace]] = defaultdict(list)
    signals = [(match, path) for path in files if (match := SIGNAL_FILE.fullmatch(path.name))]
    for match, path in sorted(signals, key=lambda pair: _FORMATS.index(pair[0][3].lower())):
        name, datatype, form = match[1], match[2].lower(), match[3].lower()
        own = places[name, datatype]
        # DataLad leaves a broken link for a file that was not fetched.
        signal = path if path.exists() else None
        if not any(place.signal for place in own) or (signal and form == "bdf"):
            own.append(RecordingPlace(name, folder, datatype, signal))
    stated = [entities_of(name) for name, _ in places]
    names = {entities_of(m[1]): m[1] for p in files if (m := _OWN_SIDECAR.fullmatch(p.name))}
    # With `desc`, it is something derived. With fewer entities than another, it is inherited.
    possible = [
        own
        for own in names
        if "desc" not in dict(own)
        and entities_of(_subject_folder(folder)) <= own
        and not any(other <= own for other in stated)
    ]
    return [place for own in places.values() for place in own] + [
        RecordingPlace(names[own], folder, folder.name.lower())
        for own in possible
        if not any(own < other for other in (*stated, *possible))
    ]
