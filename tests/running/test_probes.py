"""A probe that cannot be made would watch nothing, in silence."""

import pytest

import seizurebench as sb
from seizurebench.running.probes import probe
from seizurebench.tracks.known import builtin_tracks

KINDS = {
    f"track:{track.task}:{track.split}:{track.metric}:{max(2, len(track.classes or ()))}:grouped"
    for track in map(sb.load_track, builtin_tracks())
}


@pytest.mark.parametrize("name", sorted(KINDS))
def test_every_kind_of_built_in_track_has_a_probe_with_a_score(name):
    # One value sums up to its count and its weighted arcsinh, which is negative if it is missing.
    assert probe(name)["score"] > 1


@pytest.mark.parametrize("reader", ["arrays", "bonn", "edf", "clips", "simulated"])
def test_every_reader_has_a_probe(reader):
    assert "samples 0" in probe(f"reader:{reader}")
