"""A folder of EDF or BDF files with no description, such as a hospital's export."""

import re
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path

from seizurebench.datasets.dataset import Dataset
from seizurebench.datasets.formats.edf.file import EDF_SUFFIXES, EdfFile
from seizurebench.datasets.formats.edf.header import peek
from seizurebench.datasets.formats.events import seizures_among
from seizurebench.datasets.readers.recordings import (
    Recording,
    Records,
    by_subject,
    header_clock,
    open_edf,
    set_clock,
)
from seizurebench.datasets.readers.seizure_list import read_lists
from seizurebench.datasets.readers.seizure_list_files import SeizureList, find_lists
from seizurebench.datasets.readers.seizure_list_placing import target_of
from seizurebench.datasets.reading import Reading, natural_order
from seizurebench.errors import InputError, some_of

_WRAPPER = re.compile(
    r"(?:(?:edf|bdf|eeg|ieeg|data|dataset|raw|recording|record|file|signal|patient|subject|export)"
    r"s?[ _-]?)+",
    re.IGNORECASE,
)
_ROLE_OR_CLASS = re.compile(
    r"(?:train|training|dev|val|valid|validation|eval|test|testing)(?:[ _-]?(?:set|data))?"
    r"|(?:inter|pre|post)?[ _-]?ictal|(?:non?[ _-]?)?(?:seizures?|epilepsy)"
    r"|(?:ab)?normal|controls?",
    re.IGNORECASE,
)
_SESSION = re.compile(
    r"(?:day|night|ses|session|visit|run|week)[ _-]?\d+|\d{4}[_-]\d\d[_-]\d\d", re.IGNORECASE
)
_LIST_BESIDE = re.compile(r"seizures(?:\.|-list)", re.IGNORECASE)
_NOBODY = re.compile(rb"(?:x|anonym\w*|unknown|no_?name|[\s,._-])*", re.IGNORECASE)


def is_edf(path: Path) -> bool:
    return path.suffix.lower() in EDF_SUFFIXES


def read_edf_folder(folder: Path, files: Sequence[Path], reading: Reading) -> Dataset:
    """Each subfolder is a subject. Seizures come from lists, or else from annotations."""
    paths = sorted(filter(is_edf, files), key=lambda path: natural_order(str(path)))
    names, subjects = _record_names(folder, paths), _subjects(folder, paths, reading)
    recordings = [
        Recording(name, subject, path=path)
        for name, subject, path in zip(names, subjects, paths, strict=True)
    ]
    # A file that is opened alone still has the list that lies beside it.
    named = folder.glob("[Ss][Ee][Ii][Zz][Uu][Rr][Ee][Ss]*")
    beside = sorted({path for path in named if _LIST_BESIDE.match(path.name)} - set(files))
    lists = find_lists(folder, [*files, *beside], list(map(target_of, recordings)), reading.choice)
    covered = {target.name for each in lists for target in each.targets}
    for recording, path in zip(recordings, paths, strict=True):
        if reading.wants(recording.name, recording.subject, path):
            open_edf(recording, path, recording.name not in covered, reading)
    _tell_of_unlisted(recordings, lists, reading)
    listed = read_lists(lists, reading, others=bool(beside))
    for recording in recordings:
        if recording.name in covered and recording.name not in listed.by_record:
            _tell_of_annotations(recording, reading)
        recording.seizures = listed.by_record.get(recording.name, recording.seizures)
        recording.listed_at = listed.places.get(recording.name, {})
    for own in by_subject(recordings).values():
        set_clock(own, [header_clock(own)], reading)
    gathered = Records(recordings, reading)
    gathered.unrecorded += listed.unrecorded({r.name: r.start for r in recordings})
    return gathered.dataset(folder, folder.resolve().name)


def _tell_of_unlisted(
    recordings: Sequence[Recording], lists: Sequence[SeizureList], reading: Reading
) -> None:
    listed = {target.subject for each in lists for target in each.targets}
    for subject, own in by_subject(recordings).items():
        if lists and subject not in listed and not any(each.seizures for each in own):
            reading.warn_of(subject, "without a list of seizures, and taken to have none")


def _tell_of_annotations(recording: Recording, reading: Reading) -> None:
    """For a file in which a list gives no seizure."""
    with suppress(InputError):
        file = recording.file
        if isinstance(file, EdfFile) and seizures_among(file.annotations(), file.path, Reading()):
            reading.warn_of(recording.name, "annotations mark seizures, but only the list is read")


def _subjects(folder: Path, paths: Sequence[Path], reading: Reading) -> list[str]:
    """A file's first subfolder that can be a patient's, or else its header's patient field."""
    homes, passed = {}, {}
    for path in paths:
        parts = list(path.relative_to(folder).parts[:-1])
        while parts and (_WRAPPER.fullmatch(parts[0]) or _ROLE_OR_CLASS.fullmatch(parts[0])):
            passed[parts.pop(0)] = True
        homes[path] = parts
    if sorting := list(filter(_ROLE_OR_CLASS.fullmatch, passed)):
        reading.warn(
            f"The folders {some_of(sorting)} are taken neither as subjects nor as roles or labels. "
            "For those, describe the files in records.csv."
        )
    elif passed:
        reading.note(f"The folders {some_of(passed)} are not taken as subjects.")
    _doubt_folders([parts for parts in homes.values() if parts], reading)
    loose = _by_header(folder, [path for path in paths if not homes[path]], reading)
    return [homes[path][0] if homes[path] else loose[path] for path in paths]


def _doubt_folders(homes: Sequence[list[str]], reading: Reading) -> None:
    subjects = list(dict.fromkeys(parts[0] for parts in homes))
    inner = list(dict.fromkeys(parts[1] for parts in homes if len(parts) > 1))
    if len(sessions := list(filter(_SESSION.fullmatch, subjects))) > 1:
        reading.warn(
            f"The folders {some_of(sessions)} are taken as different subjects. If they are of one "
            "person, put them in one folder, or a split by subject will leak."
        )
    if len(subjects) == 1 and len(inner) > 1 and not all(map(_SESSION.fullmatch, inner)):
        reading.warn(
            f"{subjects[0]} is taken as the one subject. If {some_of(inner, 3)} are patients, "
            f"name {subjects[0]} itself as the dataset's folder."
        )


def _by_header(folder: Path, paths: Sequence[Path], reading: Reading) -> dict[Path, str]:
    fields = {path: peek(path).patient for path in paths}
    # The field may hold a real name, so it never becomes the subject's.
    patients = [patient for patient in dict.fromkeys(fields.values()) if patient is not None]
    name = folder.resolve().name
    numbered = {
        patient: f"{name}_{n}" for n, patient in enumerate(patients, 1) if len(patients) > 1
    }
    if len(paths) > 1:
        told = (
            f"Files in no subfolder are taken to be of {len(patients)} "
            f"{'subjects' if numbered else 'subject'}, by the patient field of their headers."
        )
        if any(map(_NOBODY.fullmatch, patients)):
            reading.warn(f"{told} It names nobody, so give each patient a subfolder.")
        else:
            reading.note(told)
    return {path: numbered.get(field or b"", name) for path, field in fields.items()}


def _record_names(folder: Path, paths: Sequence[Path]) -> list[str]:
    """The shortest form of name that tells all files apart."""
    relative = [path.relative_to(folder) for path in paths]
    for names in ([p.stem for p in relative], [p.with_suffix("").as_posix() for p in relative]):
        if len({name.lower() for name in names}) == len(names):
            return names
    return [path.as_posix() for path in relative]
