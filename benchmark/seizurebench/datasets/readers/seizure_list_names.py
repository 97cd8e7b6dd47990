"""Finds the recordings that a row of a seizure list names, by its patient and its file."""

import re
from collections import defaultdict
from collections.abc import Mapping, Sequence

import numpy as np

from seizurebench.datasets.readers.seizure_list_placing import Target
from seizurebench.datasets.reading import Reading, loose_name
from seizurebench.errors import InputError, some_of
from seizurebench.tables import Table

_SIGNAL_SUFFIX = re.compile(r"\.(?:edf|bdf|npy|mat|csv|txt)$")
_TITLE = re.compile(r"(?:patient|subject|subj|sub|pat|pt|p)(?=\d)")


def plain_name(name: str) -> str:
    """A name in which case, punctuation and leading zeros do not count."""
    parts = re.findall(r"[^\W\d_]+|\d+", re.sub(r"\.0$", "", loose_name(name)))
    return " ".join(part.lstrip("0") or "0" if part.isdigit() else part for part in parts)


class Names:
    """The recordings within a list's reach, under each spelling of their names."""

    def __init__(self, targets: Sequence[Target]) -> None:
        self.targets = targets
        self._exact = {target.name: target for target in targets}
        self._files: dict[str, list[Target]] = defaultdict(list)
        self._subjects: dict[str, list[Target]] = defaultdict(list)
        for target in targets:
            self._subjects[target.subject].append(target)

    def of_file(self, name: str) -> list[Target]:
        if name in self._exact:
            return [self._exact[name]]
        if not self._files:
            for target in self.targets:
                own = _SIGNAL_SUFFIX.sub("", loose_name(target.name))
                for key in {own, loose_name(target.path.stem), f" {plain_name(target.path.stem)}"}:
                    self._files[key].append(target)
        *folders, stem = _SIGNAL_SUFFIX.sub("", loose_name(name)).split("/")
        keys = ("/".join([*folders, stem]), stem, f" {plain_name(stem)}")
        found = next((self._files[key] for key in keys if key in self._files), [])
        # A path from another computer still ends in the patient's folder.
        for folder in reversed(folders):
            if within := [t for t in found if folder in map(loose_name, t.path.parent.parts)]:
                found = within
            elif self.of_subject(folder):
                return []
        return found

    def of_subject(self, name: str) -> list[Target]:
        if name in self._subjects:
            return self._subjects[name]
        for form in (plain_name, _without_title):
            matching = [subject for subject in self._subjects if form(subject) == form(name)]
            if len(matching) == 1:
                return self._subjects[matching[0]]
        number = _without_title(name)
        matching = [s for s in self._subjects if re.findall(r"\d+", plain_name(s)) == [number]]
        return self._subjects[matching[0]] if len(matching) == 1 else []


def _without_title(name: str) -> str:
    return _TITLE.sub("", re.sub(r"(?<=\D) ", "", plain_name(name)))


def candidates_of(
    table: Table, columns: Mapping[str, str], names: Names, reading: Reading, others: bool
) -> list[Sequence[Target]]:
    """The recordings that each row could mean. With `others`, a row may mean none of them."""
    files = table.text(columns.get("record", "")).tolist()
    patients = table.names(columns.get("subject", "")).tolist()
    if "subject" not in columns and table.sheet and names.of_subject(table.sheet):
        patients = [table.sheet] * len(table)
    by_file = {name: names.of_file(name) for name in set(files) if name}
    by_patient = {name: names.of_subject(name) for name in set(patients) if name}
    if not others:
        absent = [bool(name) and not by_file[name] for name in files]
        advice = "The dataset has no such record; correct the name."
        table.refuse(columns.get("record", ""), np.array(absent, bool), advice)
    if not any(by_patient.values()) and all(len(by_file.get(name, ())) == 1 for name in files):
        _compare_patients(table, [by_file[name][0] for name in files], patients, reading)
        return [by_file[name] for name in files]
    found: list[Sequence[Target]] = []
    for row, (file, patient) in enumerate(zip(files, patients, strict=True)):
        of_patient = by_patient.get(patient, names.targets)
        own = by_file[file] if file else of_patient
        if file and patient:
            own = [t for t in own if of_patient and t.subject == of_patient[0].subject]
        if not own and not others:
            subjects = some_of(dict.fromkeys(target.subject for target in names.targets), 8)
            cause = f"{patient} has no file {file}" if of_patient else f"{patient} has no files"
            raise InputError(
                f"{table.place(row)}: {cause}. The subjects are {subjects}. Correct the row."
            )
        found.append(own)
    return found


def _compare_patients(
    table: Table, targets: list[Target], patients: list[str], reading: Reading
) -> None:
    """The list calls patients by other names than ours, but must part them as we do."""
    pairs = {(t.subject, patient) for t, patient in zip(targets, patients, strict=True) if patient}
    if any(len({pair[side] for pair in pairs}) < len(pairs) for side in (0, 1)):
        reading.warn(
            f"{table.path.name}: its patients are not the dataset's subjects, so a split by "
            "subject may be wrong. Put each patient's files in a folder named as in the list."
        )
