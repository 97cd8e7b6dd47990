"""The tracks on new patients and on the future, on simulated data in their datasets' layouts."""

import shutil
from pathlib import Path

import numpy as np
import pytest

import seizurebench as sb
from seizurebench.running.runner import open_track

pytestmark = pytest.mark.slow

SMALL = {"rate": 64, "file_seconds": 200, "seizure_seconds": 20, "signature": 0}


class Loud(sb.Method):
    view = sb.views.Bands()

    def fit(self, train):
        self.usual = np.asarray(train.x).mean(axis=(1, 2, 3)).mean()

    def predict(self, x):
        return 1 / (1 + np.exp(self.usual - np.asarray(x).mean(axis=(1, 2, 3))))


def people(prepared, rows):
    return set(prepared.examples.table["person"].iloc[rows])


def test_chbmit_is_tested_on_new_people_whose_montages_differ():
    sb.datasets.simulate(
        "chbmit", "data/chbmit", subjects=5, channels=18, files=2, seizures=1, **SMALL
    )
    # The real chb21 is chb01 again, and has more channels than some others.
    wider = sb.datasets.simulate(
        "chbmit", "wider", subjects=1, channels=22, files=2, seizures=1, seed=1, **SMALL
    )
    Path("data/chbmit/chb21").mkdir()
    for path in (wider / "chb01").iterdir():
        copy = Path(
            shutil.copy(path, Path("data/chbmit/chb21", path.name.replace("chb01", "chb21")))
        )
        if copy.suffix == ".txt":
            copy.write_text(copy.read_text().replace("chb01", "chb21"))

    prepared = open_track("chbmit-cross-patient")
    assert {len(info.channels) for info in prepared.examples.info.values()} == {18}
    assert len(prepared.folds) == len({fold.name for fold in prepared.folds}) == 5
    for fold in prepared.folds:
        assert people(prepared, fold.train).isdisjoint(people(prepared, fold.test))
    subjects = [set(prepared.examples.table["subject"].iloc[f.test]) for f in prepared.folds]
    assert {"chb01", "chb21"} in subjects
    (result,) = sb.run("chbmit-cross-patient", Loud)
    assert result.ranked and result.simulated, (result.reason, result.unranked_because)
    assert len(result.subjects) == 6 and result.metrics["event_sensitivity"] > 0.5


def test_a_tracks_channels_are_picked_by_name_and_a_lacking_one_is_named():
    sb.datasets.simulate("edf", "mine", subjects=1, files=4, seizures=3, **SMALL)
    whole = sb.load_dataset("mine")
    settings = {"channels": ["t7-p7", "EEG FP1-F7"], "embargo_seconds": 0}
    picked = open_track("mine", settings).dataset
    assert np.array_equal(picked.read("sim_1_01"), whole.read("sim_1_01")[[2, 0]])
    with pytest.raises(sb.InputError, match="lacks CZ-PZ of the track's `channels`"):
        open_track("mine", {"channels": ["FP1-F7", "CZ-PZ"]})


def test_siena_is_tested_one_person_at_a_time_as_its_archive_unpacks(cli):
    assert "zenodo.org/records/10640762" in cli("data", "fetch", "siena").stdout
    sb.datasets.simulate("bids", "data/siena/BIDS_Siena", subjects=3, files=2, seizures=2, **SMALL)
    prepared = open_track("siena-cross-patient")
    assert [people(prepared, fold.test) for fold in prepared.folds] == [
        {f"sub-0{n}"} for n in (1, 2, 3)
    ]
    (result,) = sb.run("siena-cross-patient", Loud)
    assert result.ranked and result.simulated, (result.reason, result.unranked_because)
    assert result.metrics["event_sensitivity"] > 0.5


def test_chbmit_is_tested_on_each_subjects_future():
    settings = {**SMALL, "file_seconds": 900}
    sb.datasets.simulate(
        "chbmit", "data/chbmit", subjects=1, channels=2, files=6, seizures=4, **settings
    )
    prepared = open_track("chbmit-detection-forward")
    starts = prepared.examples.table["start"].to_numpy()
    assert len(prepared.folds) == 3
    assert all(starts[f.train].max() + 300 < starts[f.test].min() for f in prepared.folds)
    (result,) = sb.run("chbmit-detection-forward", Loud)
    assert result.ranked and result.metrics["seizures"] == 2
