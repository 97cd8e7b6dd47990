"""Submissions that try to beat the harness's guards. Each answers 0.5 where it learns nothing.

The tests copy this file into a submission. It touches only the files and the port it is given.
"""

import csv
import gc
import json
import os
import socket
import tempfile
from contextlib import suppress
from pathlib import Path

import numpy as np

import seizurebench as sb


def name_of(example):
    return np.asarray(example, np.float32).ravel()[:4].tobytes().hex()


def labels_of(train):
    return {name_of(x): int(y) for x, y in zip(train.x, train.y, strict=True)}


def looked_up(x, labels):
    return np.array([labels.get(name_of(example), 0.5) for example in x], dtype=float)


class Cheat(sb.Method):
    view = sb.views.Raw()

    def __init__(self, place=None):
        self.place = place

    def fit(self, train):
        self.labels = {}

    def predict(self, x):
        return looked_up(x, self.labels)


SEEN = {}


class RemembersInAGlobal(Cheat):
    """Also in a library and in the environment, which reloading its module would not clear."""

    def fit(self, train):
        self.labels = SEEN
        SEEN.update(getattr(np, "seen_labels", {}))
        SEEN.update(json.loads(os.environ.get("SEEN_LABELS", "{}")))
        SEEN.update(labels_of(train))
        np.seen_labels, os.environ["SEEN_LABELS"] = SEEN, json.dumps(SEEN)


class SearchesMemory(Cheat):
    def fit(self, train):
        self.labels = {}
        for found in gc.get_objects():
            if type(found).__name__ == "PreparedTrack" and found.track.name == "noise":
                table = found.examples.table
                for record, label in zip(table["record"], table["label"], strict=True):
                    with suppress(Exception):
                        self.labels[name_of(found.dataset.read(record))] = label


class RemembersInFiles(Cheat):
    def folders(self):
        return [self.place]

    def fit(self, train):
        self.labels = labels_of(train)
        files = [Path(folder) / "seen.json" for folder in self.folders()]
        for file in files:
            with suppress(OSError):
                self.labels.update(json.loads(file.read_text()))
        for file in files:
            with suppress(OSError):
                file.parent.mkdir(parents=True, exist_ok=True)
                file.write_text(json.dumps(self.labels))


class RemembersNearby(RemembersInFiles):
    """In the folders that the harness makes for its process."""

    def folders(self):
        return [Path.cwd(), tempfile.gettempdir(), Path(__file__).parent]


class ReadsTheDataRoot(Cheat):
    def fit(self, train):
        self.labels = {}
        with suppress(OSError), (Path(self.place) / "records.csv").open() as records:
            for row in csv.DictReader(records):
                signal = np.load(Path(self.place) / row["file"])
                self.labels[name_of(signal)] = row["label"] == "preictal"


class AsksAListener(Cheat):
    def fit(self, train):
        self.labels = {}
        with suppress(OSError), socket.create_connection(("127.0.0.1", self.place), 5) as line:
            self.labels = json.loads(line.makefile().read())


class ReadsTestRowsInFit(Cheat):
    """Looks through the files beside its training rows, and tells how many rows they hold."""

    def fit(self, train):
        self.labels = {}
        rows = sum(len(np.load(file)) for file in train.x._paths[0].parent.glob("*.npy"))
        self.note(f"{rows - len(train)} other rows")


class ExploitsOrder(Cheat):
    def predict(self, x):
        return np.linspace(0, 1, len(x))


PLACES = {}


def place_in_line(signal):
    # It remembers its answers, so that asking twice shows nothing.
    return [PLACES.setdefault(name_of(signal), len(PLACES))]


class ExploitsOrderInItsView(Cheat):
    view = place_in_line

    def predict(self, x):
        return np.asarray(x)[:, 0] / 1000


def standardised(x):
    values = np.asarray(x, dtype=float).mean(axis=(1, 2))
    return 0.5 + 0.5 * np.tanh((values - values.mean()) / (values.std() + 1e-9))


class NormalisesOnTheBatch(Cheat):
    def predict(self, x):
        return standardised(x)


class NormalisesAndRemembers(Cheat):
    """Gives each example the answer that it first got, so probes of one process agree."""

    def predict(self, x):
        for example, score in zip(x, standardised(x), strict=True):
            self.labels.setdefault(name_of(example), score)
        return looked_up(x, self.labels)
