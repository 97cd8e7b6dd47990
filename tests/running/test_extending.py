"""A dataset, a track, a split and a metric are each added without editing an existing line."""

import sys

import numpy as np
import pytest
from source_copy import SourceCopy

import seizurebench as sb

DATASET = """
import numpy as np

import seizurebench as sb


def read(folder):
    groups = np.arange(96) // 4
    signals = np.random.default_rng(0).normal(size=(96, 1, 128)) * (1 + groups % 2)[:, None, None]
    return sb.datasets.from_arrays(signals, groups % 2, groups=groups, rate=64)


DATASET = sb.datasets.DatasetEntry("loud-noise", "Loud noise", "Nobody (2026)", read=read)
"""
SPLITTER = """

class Alternating(Splitter):
    def test_folds(self, y, groups):
        return groups // 2 % 2
"""
TRACK = 'format = 1\ndataset = "loud-noise"\n'
SCRIPT = """
import json
import seizurebench as sb
import seizurebench_leaderboard as board

(result,) = sb.run("loud", "lda")
table = result.predictions()
page = board.render("results", "site", standing=False).index.read_text()
print(json.dumps({
    "score": result.score, "interval": result.interval, "ranked": result.ranked,
    "expected": table.score[table.label == 1].mean() - table.score[table.label == 0].mean(),
    "folds": table.fold[::8].tolist()[:4], "citation": result.about_track.citation,
    "shown": "loud" in page,
}))
"""


@pytest.mark.slow
def test_each_is_one_file_or_one_row(tmp_path):
    source = SourceCopy(tmp_path)
    (source.harness / "datasets/builtin/loud_noise.py").write_text(DATASET)
    (source.harness / "tracks/files/loud.toml").write_text(
        f'{TRACK}split = "alternating"\nmetric = "margin"\n'
    )
    with (source.harness / "splits/splitters.py").open("a") as file:
        file.write(SPLITTER)
    split = '"alternating": Split(splitters.Alternating),'
    source.replace("splits/table.py", "\nSPLITS = {\n", f"\nSPLITS = {{\n    {split}\n")
    metric = (
        '"margin": Metric("Margin", function=lambda y, p: p[y == 1].mean() - p[y == 0].mean()),'
    )
    source.replace("metrics/table.py", "\nMETRICS = {\n", f"\nMETRICS = {{\n    {metric}\n")

    found = source.run(SCRIPT, tmp_path)
    assert found["score"] == pytest.approx(found["expected"])
    assert found["interval"][0] <= found["score"] <= found["interval"][1]
    assert [fold[-1] for fold in found["folds"]] == list("1212")
    assert (found["citation"], found["ranked"], found["shown"]) == ("Nobody (2026)", True, True)


@pytest.fixture
def package(tmp_path, monkeypatch):
    """Another package, with a dataset, two tracks and a broken entry point."""
    site = tmp_path / "site-packages"
    about = site / "their_eeg-1.dist-info"
    about.mkdir(parents=True)
    (about / "METADATA").write_text("Name: their-eeg\nVersion: 1\n")
    (about / "entry_points.txt").write_text(
        "[seizurebench.datasets]\nnoise = their_eeg:DATASET\nbroken = their_eeg:np\n"
        "[seizurebench.tracks]\nnoise = their_eeg:TRACKS\n"
    )
    (site / "from-file.toml").write_text(TRACK)
    (site / "their_eeg.py").write_text(
        f"{DATASET}\nTRACKS = [sb.Track(name='in-python', dataset='loud-noise', folds=3), "
        f"{str(site / 'from-file.toml')!r}, sb.Track(name='sim-holdout', dataset='loud-noise')]\n"
    )
    monkeypatch.syspath_prepend(site)
    yield
    del sys.modules["their_eeg"]


def test_another_package_adds_datasets_and_tracks(package, caplog):
    tracks = sb.list_tracks().set_index("name")
    assert tracks.available[["in-python", "from-file"]].all()
    assert tracks.dataset["sim-holdout"] == "simulated"
    assert sb.list_datasets().set_index("name").available["loud-noise"]
    results = sb.run(["in-python", "from-file"], "lda")
    assert [result.about_track.folds for result in results] == [3, 5]
    assert np.min([result.score for result in results]) > 0.9
    assert "the name sim-holdout is taken" in caplog.text
    assert "must be a DatasetEntry" in caplog.text
