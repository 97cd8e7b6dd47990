"""Records that a track keeps in one group, and the Bonn tracks that need it."""

import numpy as np
import pytest
from scipy.stats import spearmanr

import seizurebench as sb
from seizurebench.prepared.track import prepare
from seizurebench.tracks.known import builtin_tracks
from seizurebench.tracks.spec import Track

pytestmark = pytest.mark.slow

NEAR_DUPLICATES = """N022-N064 N025-N031 N026-N093 N045-N064 F003-F051 F004-F059 F016-F047 F017-F035
F018-F054 F023-F043 F023-F054 F050-F062 F059-F067 F074-F097 S033-S087 S042-S094"""
PAIRS = [pair.split("-") for pair in NEAR_DUPLICATES.split()]
BONN_TRACKS = [name for name in builtin_tracks() if name.startswith("bonn-")]


@pytest.fixture(scope="module")
def bonn(data_root):
    return sb.load_dataset("bonn", data_root)


def parted(prepared):
    records = prepared.examples.table["record"].to_numpy()
    tested = [set(records[fold.test]) for fold in prepared.folds]
    return [pair for pair in PAIRS if any(len(names & {*pair}) == 1 for names in tested)]


@pytest.mark.parametrize("name", BONN_TRACKS)
def test_a_bonn_track_lists_the_pairs_of_its_sets(name):
    track = sb.load_track(name)
    used = {label for labels in track.classes.values() for label in labels}
    own = [pair for pair in PAIRS if {"N": "C", "F": "D", "S": "E"}[pair[0][0]] in used]
    assert all(any({*pair} <= {*names} for names in track.keep_together) for pair in own)
    assert sum(len(names) - 1 for names in track.keep_together) == len(own)


def test_no_fold_parts_a_pair_of_near_duplicates(bonn):
    for pair in PAIRS:
        assert spearmanr(*(bonn.read(name)[0] for name in pair)).statistic > 0.95
    prepared = prepare(sb.load_track("bonn-AB-CD-E"), dataset=bonn)
    assert (parted(prepared), prepared.examples.notes) == ([], ())
    assert prepared.examples.table["group"].nunique() == 500 - 16


def test_version_1_of_a_bonn_track_keeps_its_contest(bonn):
    rules = sb.load_track("bonn-AB-CD-E").model_dump() | {"version": 1, "keep_together": None}
    prepared = prepare(Track(**rules), dataset=bonn)
    assert prepared.digest == "e9e0cbd9977152f131566ac080e76cfb"
    assert parted(prepared)


def groups_with(sets):
    dataset = sb.datasets.simulate_clips(subjects=2)
    records = dataset.records
    names = [[records["record"].get(row, "absent") for row in rows] for rows in sets]
    track = Track(name="mine", dataset="simulated", split="grouped", keep_together=names)
    examples = prepare(track, dataset=dataset).examples
    return records["group"].to_numpy(), examples.table["group"].to_numpy(), examples.notes


def test_a_record_brings_its_group_along_and_sets_chain():
    before, after, notes = groups_with([[0, 7], [8, 13]])
    members = np.isin(before, before[[0, 7, 13]])
    assert len(set(before[members])) == 3
    assert (np.array_equal(after == after[0], members), notes) == (True, ())


def test_an_absent_record_is_noted_and_two_subjects_are_refused():
    assert "not here: absent" in groups_with([[0, -1]])[2][0]
    last = len(sb.datasets.simulate_clips(subjects=2).records) - 1
    with pytest.raises(sb.InputError, match="different subjects"):
        groups_with([[0, last]])
