"""Any table, with one more column that nobody knows: the same number, or a refusal that names it.

Each kind of table is a small case with a known value. The added columns come from a seeded
generator, so they differ between the kinds, and their names are in no list of the source.
"""

from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import seizurebench as sb
from datasets.reader_files import channels, seizure_rows, write, write_edf
from folders import write_folder
from seizurebench.datasets import FeatureLayout, MemorySource

ROWS = 8


@dataclass
class Kind:
    table: pd.DataFrame
    path: str
    #: Takes `columns`, and gives the value and all that was said of the table.
    read: Callable
    value: object


def of_result(result, *keys):
    return [result.metrics[key] for key in keys], " ".join(result.notes)


def of_dataset(dataset, value):
    return value, " ".join([*dataset.notes, *dataset.warnings])


def recording():
    write_edf("ward/a/r.edf", channels("C3", seconds=1800, rate=2), rate=2)


def events():
    return pd.DataFrame({"onset": 100 + 200 * np.arange(ROWS), "duration": 10})


def read_seizures(folder):
    def read(columns):
        dataset = sb.load_dataset(folder, columns=columns)
        return of_dataset(dataset, [onset for _, onset, _ in seizure_rows(dataset)])

    return read


def seizure_list():
    recording()
    table = events().assign(file="r")
    return Kind(table, "ward/seizures.csv", read_seizures("./ward"), list(table["onset"]))


def detections():
    recording()
    events()[:6].assign(file="r").to_csv("ward/seizures.csv", index=False)

    def read(columns):
        result = sb.score_predictions("found.csv", "./ward", columns=columns)
        return of_result(result, "seizures_detected", "false_alarms")

    return Kind(events().assign(record="r"), "found.csv", read, [6, 2])


def scores():
    data = pd.DataFrame({"record": [f"e{n}" for n in range(2 * ROWS)], "label": [0, 1] * ROWS})
    data = data.assign(
        group=data.index, role=np.repeat(["train", "test"], ROWS), x=np.sin(data.index)
    )
    data.to_csv("data.csv", index=False)
    # The positives lie above 1, 2, 3 and 4 of the four negatives.
    table = pd.DataFrame({"example": data["record"][ROWS:], "score": np.arange(1, 9) / 10})

    def read(columns):
        result = sb.score_predictions("scores.csv", "data.csv", columns=columns)
        return of_result(result, "pooled_auc")

    return Kind(table, "scores.csv", read, [10 / 16])


def forecast(table, keys, value):
    """Eight hours of one patient, with a seizure at 1.5 h of each half. The second is tested."""
    records = pd.DataFrame({"record": ["a", "b"], "subject": "p", "start": [0, 14_400]})
    frames = {name: MemorySource(np.zeros((1, 1, 240)), 1 / 60) for name in "ab"}
    seizures = records[["record"]].assign(onset=5400.0, duration=60.0)
    bands = FeatureLayout("log-band-amplitude", 60, (1, 8))
    records["role"] = ["train", "test"]
    dataset = sb.Dataset("ward", "Made up", records, frames, seizures, features=bands)
    rules = {"task": "prediction", "window": 60, "lead": 1800, "interictal": 1800}

    def read(columns):
        result = sb.score_predictions("made.csv", dataset, settings=rules, columns=columns)
        return of_result(result, *keys)

    return Kind(table.assign(subject="p"), "made.csv", read, value)


def risks():
    table = pd.DataFrame({"time": 14_400 + 1800 * np.arange(ROWS), "risk": 0.1})
    table.loc[2, "risk"] = 0.9
    return forecast(table, ["seizures_foreseen", "false_alarms"], [1, 0])


def alarms():
    times = [15_000, 15_600, 16_200, 19_000, 24_000, 25_000, 26_000, 27_000]
    return forecast(pd.DataFrame({"time": times}), ["seizures_foreseen", "false_alarms"], [1, 7])


def records():
    write_folder(Path("clips"), groups=ROWS // 2)
    table = pd.read_csv("clips/records.csv")

    def read(columns):
        dataset = sb.load_dataset("./clips", columns=columns)
        return of_dataset(dataset, dataset.records["label"].tolist())

    return Kind(table, "clips/records.csv", read, table["label"].tolist())


def folds():
    table = pd.DataFrame({"record": list("abcdefgh"), "group": list("wwxxyyzz")})
    table["fold"] = [1, 1, 1, 2, 2, 2, 1, 1]

    def read(columns):
        report = sb.audit.split("folds.csv", columns=columns)
        return report.verdict, " ".join(report.notes)

    return Kind(table, "folds.csv", read, "leak")


def bids_events():
    stem = "bids/sub-01/eeg/sub-01_task-rest"
    write("bids/dataset_description.json", '{"Name": "Made up", "BIDSVersion": "1.8.0"}')
    write_edf(f"{stem}_eeg.edf", channels("C3", seconds=1800, rate=2), rate=2)
    table = events().assign(trial_type="seizure")
    return Kind(table, f"{stem}_events.tsv", read_seizures("./bids"), list(table["onset"]))


#: Rows of these kinds claim that something happened, or give its probability.
CLAIMS = [seizure_list, detections, scores, risks, alarms]
KINDS = [*CLAIMS, records, folds, bids_events]


def in_turns(random, *values):
    """Each value occurs, and they follow no other column."""
    return random.permutation(np.resize(values, ROWS))


CELLS = {
    "flag": lambda random: in_turns(random, 0, 1, 1),
    "decimal flag": lambda random: in_turns(random, 0.0, 1.0, 1.0),
    "yes or no": lambda random: in_turns(random, "Yes", "Yes", "No"),
    "truth": lambda random: in_turns(random, True, True, False),
    "category": lambda random: in_turns(random, "kept", "kept", "retracted"),
    "probability": lambda random: in_turns(random, 0.03, 0.41, 0.77, 0.98),
    "id": lambda random: [f"K-{number}" for number in random.choice(9000, ROWS, replace=False)],
    "note": lambda random: in_turns(random, "seen on the video too", "", "lead came off later"),
    "nothing": lambda random: [""] * ROWS,
}
FLAGS = {"flag", "decimal flag", "yes or no", "truth"}
HARMLESS = {"id", "note", "nothing"}


def save(kind, table):
    table.to_csv(kind.path, index=False, sep="\t" if kind.path.endswith(".tsv") else ",")


@pytest.mark.slow
@pytest.mark.parametrize("make", KINDS)
def test_an_unknown_column_never_changes_a_number_in_silence(make):
    kind, random = make(), np.random.default_rng(KINDS.index(make))
    save(kind, kind.table)
    assert kind.read(None)[0] == kind.value
    for content, draw in CELLS.items():
        name = "".join(random.choice(list("bdgkqvxz"), 6))
        table = kind.table.copy()
        table.insert(int(random.integers(table.shape[1] + 1)), name, draw(random))
        save(kind, table)
        matters = content in FLAGS or (make in CLAIMS and content not in HARMLESS)
        try:
            value, said = kind.read(None)
        except sb.InputError as refusal:
            assert content not in HARMLESS
            assert f"--column ignore={name}" in str(refusal), content
            value, said = kind.read({"ignore": name})
        else:
            assert not matters, content
        assert value == kind.value, content
        assert name in said or content == "nothing", content


def test_a_feature_table_names_an_unknown_column_or_refuses_it():
    """Here a numeric column is a feature by design, and the note lists it as one."""
    random = np.random.default_rng(0)
    table = pd.DataFrame({"label": [0, 1] * 4, "group": range(ROWS), "x": random.random(ROWS)})
    for content, draw in CELLS.items():
        table.assign(qzvk=draw(random)).to_csv("features.csv", index=False)
        try:
            dataset = sb.load_dataset("features.csv")
        except sb.InputError as refusal:
            assert content not in HARMLESS and "qzvk" in str(refusal)
        else:
            assert dataset.records["label"].tolist() == ["0", "1"] * 4
            assert "qzvk" in " ".join([*dataset.notes, *dataset.warnings]) or content == "nothing"
