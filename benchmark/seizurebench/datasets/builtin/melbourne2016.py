"""The 2016 Melbourne contest, as released on Kaggle and by the Epilepsy Ecosystem."""

import re
from collections.abc import Sequence
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from seizurebench.datasets.dataset import Dataset
from seizurebench.datasets.entry import DatasetEntry, Layout
from seizurebench.datasets.formats.matlab import MatFile
from seizurebench.datasets.readers.contest_clips import (
    CLIPS_PER_HOUR,
    ClipSource,
    agreed,
    class_names,
    flags,
    lines_of,
    one_file_each,
    sequence_of,
    settle_key,
    with_hours,
)
from seizurebench.datasets.reading import Reading
from seizurebench.errors import InputError
from seizurebench.tables import TABLE_SUFFIXES, read_table

RATE_HZ = 400.0
SAFE_LIST = "train_and_test_data_labels_safe.csv"
#: The ecosystem release numbers the first test set's preictal clips on from here.
HOURLY_PREICTAL_CLIPS = 150
_KINDS = ("interictal", "preictal", "former", "test")
_NAME = re.compile(
    r"(?:(new)_(\d+)_(\d+)|(\d+)_(\d+)(?:_([01]))?|pat(\d+)(train|test)_(\d+)_([01]))(?:\.mat)?",
    re.IGNORECASE,
)
_ALIASES = {"file": "image", "clip": "image", "label": "class"}


class ClipKey(NamedTuple):
    """A clip, whichever release names it. `former` is the contest's withdrawn first test set."""

    patient: int
    kind: str
    number: int


def clip_key(name: str) -> ClipKey | None:
    if not (match := _NAME.fullmatch(name)):
        return None
    if match[1]:
        return ClipKey(int(match[2]), "test", int(match[3]))
    if match[4]:
        return ClipKey(int(match[4]), _KINDS[int(match[6] or 2)], int(match[5]))
    patient, number = int(match[7]), int(match[9])
    if match[8].lower() == "test":
        return ClipKey(patient, "test", number)
    if match[10] == "1" and number > HOURLY_PREICTAL_CLIPS:
        return ClipKey(patient, "former", number - HOURLY_PREICTAL_CLIPS)
    return ClipKey(patient, _KINDS[int(match[10])], number)


def is_clip(path: Path) -> bool:
    return path.suffix.lower() == ".mat" and clip_key(path.name) is not None


def read_melbourne(folder: Path, files: Sequence[Path], reading: Reading) -> Dataset:
    tables = [read_labels(path, reading) for path in files if _is_label_file(path)]
    told = agreed(tables, ["label", "usage", "safe"]).to_dict("index")
    clips = _clips(folder, files)
    has_safe_list = any(row["safe"] for row in told.values())
    rows, sources, unsafe = [], {}, 0
    for key, path in clips.items():
        said = told.get(_text(key), {})
        if not reading.wants(path.stem, f"Pat{key.patient}", path):
            continue
        if key.kind != "test" and not _is_ecosystem(path):
            if not has_safe_list:
                raise InputError(
                    f"{folder}: lacks {SAFE_LIST}, which names the training clips that overlap "
                    "the test set. Download it from the contest's page into this folder."
                )
            if said.get("safe") != "1":
                unsafe += 1
                continue
        with reading.record(path.stem):
            file = MatFile(path)
            source, row = ClipSource(file, file.rate or RATE_HZ), _row(key, file, said)
            sources[path.stem] = source
            rows.append(row)
    columns = ["record", "subject", "index", "label", "position", "role", "usage", "former"]
    records = with_hours(pd.DataFrame(rows, columns=columns))
    former = records.pop("former").astype(bool)
    records["group"] = records["group"].mask(former, records["subject"] + "_former_test")
    _explain(reading, records, unsafe, int(former.sum()))
    parts = {(key.patient, key.kind == "test") for key in clips}
    listed = filter(None, (clip_key(row["clip"]) for row in told.values() if row["safe"] != "0"))
    absent = [k for k in listed if k not in clips and (k.patient, k.kind == "test") in parts]
    reading.absent([told[_text(key)]["clip"] for key in absent], "the label files")
    return Dataset(
        name=folder.resolve().name,
        title=DATASET.title,
        records=records.drop(columns="index"),
        sources=sources,
        citation=DATASET.citation,
        terms=DATASET.terms,
        simulated=any(source.file.simulated for source in sources.values()),
        where=str(folder),
    )


def _row(key: ClipKey, file: MatFile, said: dict[str, str]) -> dict[str, Any]:
    label, position = said.get("label", ""), np.nan
    if key.kind in ("interictal", "preictal"):
        label = key.kind
        by_number = _is_ecosystem(file.path) and file.number("sequence") is None
        position = (key.number - 1) % CLIPS_PER_HOUR + 1 if by_number else sequence_of(file)
    elif key.kind == "former" and _is_ecosystem(file.path):
        label = "preictal"
    return {
        "record": file.path.stem,
        "subject": f"Pat{key.patient}",
        "index": key.number,
        "label": label,
        "position": position,
        "role": "test" if key.kind == "test" else "train",
        "usage": said.get("usage", ""),
        "former": key.kind == "former",
    }


def _explain(reading: Reading, records: pd.DataFrame, unsafe: int, former: int) -> None:
    if unsafe:
        reading.note(f"{unsafe} clips that {SAFE_LIST} does not mark as safe are left out.")
    if former:
        reading.note(
            f"{former} training clips come from the contest's first test set. Their hours are "
            "unknown, so they form one group per patient."
        )
    if ignored := int((records["usage"] == "ignored").sum()):
        reading.note(f"{ignored} test clips that the contest ignored are included.")
    tested = records["label"][records["role"] == "test"]
    if len(tested) and (tested == "").all():
        reading.warn(
            "The test clips have no labels. Put contest_test_data_labels_public.csv in the "
            "dataset's folder."
        )


def _clips(folder: Path, files: Sequence[Path]) -> dict[ClipKey, Path]:
    paths = one_file_each(filter(is_clip, files))
    if len({_is_ecosystem(path) for path in paths}) > 1:
        raise InputError(
            f"{folder}: holds clips of both the Kaggle and the ecosystem release, which are the "
            "same recordings. Keep each release in a folder of its own."
        )
    clips = [(key, path) for path in paths if (key := clip_key(path.name))]
    clips.sort(key=lambda clip: (clip[0].patient, _KINDS.index(clip[0].kind), clip[0].number))
    return dict(clips)


def _is_ecosystem(path: Path) -> bool:
    return path.name.lower().startswith("pat")


def _is_label_file(path: Path) -> bool:
    name = path.name.lower()
    is_table = path.suffix.lower() in TABLE_SUFFIXES
    return is_table and "submission" not in name and bool(re.search("label|solution|safe", name))


def _text(key: ClipKey) -> str:
    return " ".join(map(str, key))


def read_labels(path: Path, reading: Reading) -> pd.DataFrame:
    table = read_table(path, ["image", "class"], aliases=_ALIASES)
    settle_key(table, ["image", "class", "usage", "safe"], reading)
    names = table.text("image", required=True).str.replace(r".*[/\\]", "", regex=True)
    keys = [clip_key(name) for name in names]
    advice = "Name a clip, as in 1_23_0.mat or Pat1Test_5_0."
    table.refuse("image", np.array([key is None for key in keys]), advice)
    labels = class_names(table, "class", required=False)
    named = np.array([key.kind if key and key.kind in _KINDS[:2] else "" for key in keys])
    wrong = (named != "") & (labels != "") & (labels != named)
    table.refuse("class", wrong, "The clip's name gives the other class. Correct it.")
    return pd.DataFrame(
        {
            "key": [_text(key) for key in keys if key],
            "clip": names,
            "label": labels,
            "usage": table.names("usage").str.lower(),
            "safe": flags(table, "safe", required="safe" in table),
            "where": lines_of(table),
        }
    )


DATASET = DatasetEntry(
    "melbourne2016",
    "Melbourne University Seizure Prediction contest, 2016",
    "Kuhlmann et al. (2018), Brain 141(9)",
    "The rules of the Kaggle competition, or of epilepsyecosystem.org",
    Layout("melbourne2016", is_clip, read_melbourne),
    steps="""\
The Melbourne contest's data needs an account, so it cannot be fetched for you.
1. Register and accept the terms at https://www.epilepsyecosystem.org
   The contest was https://www.kaggle.com/c/melbourne-university-seizure-prediction
2. Unpack the clips of one release, not both, in {folder}
3. For the test labels, put contest_test_data_labels_public.csv there. The Kaggle release also
   needs train_and_test_data_labels_safe.csv.
4. Run: seizurebench data check melbourne2016
In the Kaggle release 1_45_1.mat is corrupt. Leave it out with --set exclude=1_45_1.""",
)
