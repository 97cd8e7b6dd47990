"""A simulation that asks for too much is refused before anything is made."""

from pathlib import Path

import pytest

import seizurebench as sb
from seizurebench.datasets.simulator.recordings import RECORDING_SETTINGS

CLIP_SETTINGS = sb.datasets.Simulation.model_fields.keys()


@pytest.mark.parametrize("value", [10**10, 10**400], ids=["large", "beyond floats"])
@pytest.mark.parametrize(
    ("simulate", "settings"),
    [
        (sb.datasets.simulate_clips, CLIP_SETTINGS),
        (sb.datasets.simulate_recordings, RECORDING_SETTINGS),
    ],
)
def test_every_setting_has_a_limit(simulate, settings, value):
    for name in settings - {"seed"}:
        with pytest.raises(sb.InputError, match=f"`{name}`"):
            simulate(**{name: value})


@pytest.mark.parametrize(
    ("layout", "settings", "cause"),
    [
        ("folder", {"subjects": 10_000}, "records, and the limit is 500,000"),
        ("folder", {"clip_seconds": 86_400}, "samples at once"),
        ("folder", {"channels": 4000, "clip_seconds": 600}, "values at once"),
        ("edf", {"channels": 4000, "rate": 30_000}, "values at once"),
        ("edf", {"files": 100_000, "file_seconds": 86_400}, "values, and the limit"),
        ("edf", {"subjects": 100, "seizures": 5000}, "seizures, and the limit"),
        ("edf", {"files": 1, "file_seconds": 1_000_000}, "files of 512,000,000 values"),
        ("edf", {"files": 2000, "file_seconds": 600, "gap_seconds": 2_000_000}, "years"),
    ],
)
def test_settings_that_multiply_to_too_much(layout, settings, cause):
    with pytest.raises(sb.InputError, match=cause):
        sb.datasets.simulate(layout, "out", **settings)
    assert not Path("out").exists()
