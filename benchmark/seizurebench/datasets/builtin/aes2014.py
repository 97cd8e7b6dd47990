"""The 2014 American Epilepsy Society challenge: its raw clips, answer key and band features."""

import re
from collections.abc import Sequence
from pathlib import Path

import numpy as np
import pandas as pd

from seizurebench.datasets.dataset import Dataset
from seizurebench.datasets.entry import DatasetEntry, FolderFiles, Layout, Rebuild
from seizurebench.datasets.formats.matlab import MatFile
from seizurebench.datasets.readers.contest_clips import (
    ClipSource,
    agreed,
    class_names,
    lines_of,
    one_file_each,
    sequence_of,
    settle_key,
    with_hours,
)
from seizurebench.datasets.reading import Reading, damaged
from seizurebench.datasets.upstream import GITHUB, Repository, archived, matlab_arrays
from seizurebench.tables import TABLE_SUFFIXES, read_table, table_text

CLIP_FILE = re.compile(r"(.+)_(interictal|preictal|test)_segment_(\d+)\.mat", re.IGNORECASE)
_TEST_CLIP = r"(?i)([^\s,;\"'/\\|]+)_test_segment_0*(\d+)"
_KINDS = ("interictal", "preictal", "test")
_KEY_NAME = re.compile(r"answer|key|solution|label|test_segments", re.IGNORECASE)
_KEY_ALIASES = {
    **dict.fromkeys(("file", "filename", "id", "record", "segment"), "clip"),
    **dict.fromkeys(("label", "class", "target"), "preictal"),
}

_FEATURES = Repository("AlexPiche/Seizure-Prediction", "2d34b4c6f0df16728b6851175b48e52a836a2af1")
_FEATURE_FILE = r"preprocessed/cnn/(\w+)/(\1_(interictal|preictal|test)_segment_(\d+))\.mat"
_LABELS = Repository("guerrajorge/Big-Data-Project", "1086a95450cbd6378a0d5435970818ae9189ef1f")
_ANSWER_KEY = "SzPrediction_answer_key.csv"
_DIGESTS = {
    "Dog_1.npy": "d467bec16898d16524f9bbdf0a625b86",
    "Dog_2.npy": "2bf191adf2c88430d0a9f7fadc0a0bf9",
    "Dog_3.npy": "eec4006cc72d94a99f1c043f5d3191cb",
    "Dog_4.npy": "166fa13062f5990a678a08000c755e61",
    "Dog_5.npy": "cb20f6f6933d29c201b44d49f0ea9f0c",
    "Patient_1.npy": "feb33388deed0e896efb59c9d121dcd4",
    "Patient_2.npy": "1f76ef4cc6a735a7a299cfed784f02f2",
    "records.csv": "b78d129c93a4178c0c948f974adeb01c",
}


def read_aes2014(folder: Path, files: Sequence[Path], reading: Reading) -> Dataset:
    keys = [path for path in files if _is_answer_key(path)]
    answers = agreed([_read_answer_key(path, reading) for path in keys], ["label", "usage"])
    told = answers.to_dict("index")
    rows, sources, seen = [], {}, set()
    for subject, kind, index, path in _clips(files):
        key = f"{subject.lower()} {index}" if kind == "test" else ""
        seen.add(key)
        if not reading.wants(path.stem, subject, path):
            continue
        with reading.record(path.stem):
            file = MatFile(path)
            if file.rate is None:
                raise damaged(path, "has no `sampling_frequency`")
            row = {"record": path.stem, "subject": subject, "index": index, "usage": ""}
            if kind == "test":
                row |= {"role": "test", "position": np.nan, "label": "", **told.get(key, {})}
            else:
                row |= {"role": "train", "position": sequence_of(file), "label": kind}
            sources[path.stem] = ClipSource(file, file.rate)
            rows.append(row)
    columns = ["record", "subject", "index", "label", "position", "role", "usage"]
    records = with_hours(pd.DataFrame(rows, columns=columns))
    if not keys and (records["role"] == "test").any():
        reading.warn(
            "The test clips have no labels. Put the answer key, SzPrediction_answer_key.csv, "
            "in the dataset's folder."
        )
    subjects = {subject.lower() for subject in records["subject"]}
    reading.absent(
        [
            row["clip"]
            for key, row in told.items()
            if key not in seen and key.split()[0] in subjects
        ],
        "the answer key",
    )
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


def _clips(files: Sequence[Path]) -> list[tuple[str, str, int, Path]]:
    paths = one_file_each(path for path in files if CLIP_FILE.fullmatch(path.name))
    matches = ((CLIP_FILE.fullmatch(path.name), path) for path in paths)
    clips = [(name[1], name[2].lower(), int(name[3]), path) for name, path in matches if name]
    return sorted(clips, key=lambda clip: (clip[0], _KINDS.index(clip[1]), clip[2]))


def _is_answer_key(path: Path) -> bool:
    # The sample submission has the same columns, all zeros, so the name must tell them apart.
    if path.suffix.lower() not in TABLE_SUFFIXES or "submission" in path.name.lower():
        return False
    return bool(_KEY_NAME.search(path.stem)) and (
        "answer" in path.name.lower() or "_test_segment_" in table_text(path).lower()
    )


def _read_answer_key(path: Path, reading: Reading) -> pd.DataFrame:
    lines = table_text(path).split("\n")
    columns = ["clip", "preictal"]
    first = next((n for n, line in enumerate(lines) if re.search(_TEST_CLIP, line)), 0)
    above = " ".join(lines[:first]).lower()
    if not (
        re.search(r"\b(clip|file|filename|id|record|segment)\b", above)
        and re.search(r"\b(preictal|label|class|target)\b", above)
    ):
        # With no header of ours, whatever stands above the first clip is a title.
        lines[:first] = [""] * first
    table = read_table(
        path, columns, aliases=_KEY_ALIASES, headerless=columns, text="\n".join(lines)
    )
    settle_key(table, [*columns, "usage"], reading)
    parts = table.text("clip", required=True).str.extract(_TEST_CLIP)
    table.refuse("clip", parts[0].isna(), "Name a test clip, as in Dog_1_test_segment_0001.mat.")
    return pd.DataFrame(
        {
            "key": parts[0].str.lower() + " " + parts[1],
            "clip": table.text("clip"),
            "label": class_names(table, "preictal", required=True),
            "usage": table.names("usage").str.lower(),
            "where": lines_of(table),
        }
    )


def _build_features(upstream: Path) -> FolderFiles:
    answers = (
        _read_answer_key(upstream / _ANSWER_KEY, Reading()).set_index("key")["label"].to_dict()
    )
    rows, features = [], {}
    for name, content in archived(upstream, _FEATURE_FILE):
        subject, record, kind, index = name[1], name[2], name[3], int(name[4])
        arrays = matlab_arrays(content)
        features[record] = arrays["data"].astype(np.float32)
        if kind == "test":
            label, position, role = answers[f"{subject.lower()} {index}"], np.nan, "test"
        else:
            label, position, role = kind, arrays["sequence"].item(), "train"
        rows.append((record, subject, _KINDS.index(kind), index, label, position, role))
    clips = pd.DataFrame(
        rows, columns=["record", "subject", "kind", "index", "label", "position", "role"]
    )
    clips = with_hours(clips.sort_values(["subject", "kind", "index"], ignore_index=True))
    for subject, own in clips.groupby("subject"):
        yield f"{subject}.npy", np.stack([features.pop(record) for record in own["record"]])
    records = clips.assign(
        file=clips["subject"] + ".npy",
        row=clips.groupby("subject").cumcount(),
        position=clips["position"].astype("Int64"),
    )
    columns = ["record", "subject", "file", "row", "label", "group", "position", "role"]
    yield "records.csv", records[columns]


DATASET = DatasetEntry(
    "aes2014",
    "American Epilepsy Society Seizure Prediction Challenge, 2014",
    "Brinkmann et al. (2016), Brain 139(6)",
    "The rules of the Kaggle competition",
    Layout("aes2014", lambda path: CLIP_FILE.fullmatch(path.name), read_aes2014),
    GITHUB,
    steps="""\
The standing board runs on band features of this data, which need no account:
   seizurebench data fetch aes2014 --features
The raw clips need a Kaggle account, so they cannot be fetched for you.
1. Sign in and accept the rules at https://www.kaggle.com/c/seizure-prediction/data
2. Download the subjects that you want, Dog_1 to Patient_2 (106 GB in all).
3. Unpack them in {folder}
4. For the test labels, put the released answer key there as SzPrediction_answer_key.csv.
5. Run: seizurebench data check aes2014""",
    rebuild=Rebuild(
        f"{_FEATURES}, a third party's features, and the answer key in {_LABELS}",
        [_LABELS.file(_ANSWER_KEY), _FEATURES.archive(260_000_000)],
        _build_features,
        _DIGESTS,
        {
            "title": "American Epilepsy Society Seizure Prediction Challenge, 2014 (band features)",
            "notes": ["The band edges are inferred from the settings of Korshunova (2015)."],
            "features": {
                "kind": "log-band-amplitude",
                "frame_seconds": 30,
                "band_edges": [0.1, 4, 8, 12, 30, 50, 70, 100, 180],
                "std": True,
            },
        },
    ),
)
