"""The simulator has the properties that it promises."""

import numpy as np
import pytest
from scipy.signal import welch

import seizurebench as sb

CLEAN = {"artefacts_per_minute": 0, "dropouts_per_minute": 0}


def clips(**settings):
    dataset = sb.datasets.simulate_clips(**{"subjects": 1, "channels": 2, **settings})
    return dataset.records, np.array([dataset.read(name) for name in dataset.records.record])


def test_the_seed_decides_the_signal():
    assert np.array_equal(clips(seed=1)[1], clips(seed=1)[1])
    assert not np.array_equal(clips(seed=1)[1], clips(seed=2)[1])


def test_power_falls_as_one_over_frequency():
    frequencies, power = welch(clips(signature=0, drift=0, **CLEAN)[1], 400, nperseg=800)
    slope = np.polyfit(np.log(frequencies[4:-1]), np.log(power.mean(axis=(0, 1))[4:-1]), 1)[0]
    assert slope == pytest.approx(-1, abs=0.03)


@pytest.mark.parametrize("signature", [0, 0.7])
def test_the_signature_has_the_stated_strength(signature):
    records, signals = clips(signature=signature, drift=0, **CLEAN)
    beta = np.array([sb.views.Bands([14, 29])(signal, 400).mean(axis=(1, 2)) for signal in signals])
    rise = beta[records.label == "preictal"].mean(0) - beta[records.label == "interictal"].mean(0)
    assert sorted(rise * np.log(10)) == pytest.approx([0, signature], abs=0.05)


def test_faults_and_seizures_appear():
    _, clean = clips(**CLEAN)
    _, dropping = clips(artefacts_per_minute=0, dropouts_per_minute=3)
    _, spiky = clips(artefacts_per_minute=3, dropouts_per_minute=0)
    assert (clean == 0).all(axis=1).mean() == 0 < 0.02 < (dropping == 0).all(axis=1).mean()
    assert spiky.max() > 1.5 * clean.max()
    records, signals = clips(ictal_groups=3, **CLEAN)
    assert signals[records.label == "ictal"].std() > 1.3 * signals[records.label != "ictal"].std()
