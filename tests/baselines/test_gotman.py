"""Gotman's rules, on signals whose answers are known."""

import numpy as np
import pytest
from scipy.signal import find_peaks

import seizurebench as sb
from seizurebench_baselines.gotman.detector import Gotman
from seizurebench_baselines.gotman.half_waves import AMPLITUDE, HALF_WAVES, PERIODS, HalfWaves

RATE = 256
TIME = np.arange(80 * RATE) / RATE
BACKGROUND = 20 * np.sin(2 * np.pi * 9.5 * TIME)


def burst(wave, seconds=6, channels=2):
    signal = np.array([BACKGROUND, BACKGROUND])
    during = slice(40 * RATE, (40 + seconds) * RATE)
    signal[:channels, during] = wave[during]
    return signal


def sine(hz, size):
    return size * np.sin(2 * np.pi * hz * TIME)


def alarms(signal, window=1, stride=None, gap_at=None):
    """The ends of the windows that score 1."""
    method = Gotman()
    method.context = sb.Context(("a", "b"), 0, sb.ExampleInfo(RATE, ("1", "2"), window * RATE), {})
    method.start()
    starts = range(0, 80 - window + 1, stride or window)
    return [
        start + window
        for start in starts
        if method.step(
            method.view(signal[:, start * RATE : (start + window) * RATE], RATE),
            sb.Now(start, 600 if start == gap_at else 0),
        )
    ]


def test_half_waves_are_those_of_each_channel_alone():
    signal = (8 * np.random.default_rng(0).normal(size=(3, 400))).astype(np.float32)
    sums = HalfWaves()(signal, 100).sum(axis=0)
    for channel, values in enumerate(signal.astype(float)):
        peaks, troughs = (find_peaks(sign * values, prominence=10)[0] for sign in (1, -1))
        sizes = np.abs(np.diff(values[np.sort(np.r_[peaks, troughs])]))
        found = sums[[HALF_WAVES, AMPLITUDE, PERIODS], channel]
        assert found == pytest.approx([len(sizes), sizes.sum(), len(peaks) - 1])


@pytest.mark.parametrize(
    ("hz", "size", "detected"),
    [(9.5, 65, True), (9.5, 55, False), (5, 200, False), (45, 200, False)],
)
def test_a_burst_must_be_three_times_as_large_and_of_the_right_period(hz, size, detected):
    found = alarms(burst(sine(hz, size)))
    # In the seconds that a burst shares with the background, their mean period may fit.
    assert [end for end in found if 42 <= end <= 46] == ([42, 43, 44, 45, 46] if detected else [])


def test_an_irregular_burst_is_no_seizure():
    irregular = sine(28, 200) * (TIME % 0.5 < 0.125)
    assert not [end for end in alarms(burst(irregular)) if 42 <= end <= 46]


def test_one_channel_must_fire_twice_in_a_row():
    assert alarms(burst(sine(9.5, 65), channels=1)) == [43, 44, 45, 46]


def test_a_long_seizure_becomes_its_own_background_after_the_pause():
    # With 1 s of the 16 at 4 times the size, 4 / (19 / 16) is over 3. With 2 s it is not.
    assert alarms(burst(sine(9.5, 80), seconds=35)) == list(range(42, 56))


def test_overlapping_windows_count_each_second_once_and_a_long_gap_clears_the_background():
    signal = burst(sine(9.5, 80), seconds=35)
    assert alarms(signal, window=4, stride=1) == alarms(signal)
    assert alarms(signal, gap_at=38) == []
