"""The check for neighbouring windows on both sides of a split."""

import zipfile

import numpy as np
import pytest
from sklearn.model_selection import GroupKFold, KFold, LeaveOneOut

from seizurebench.leakage.neighbours import check_neighbours, resembles_next

pytestmark = pytest.mark.slow

SHUFFLED = KFold(4, shuffle=True, random_state=0)


def severity(X, y, splitter, groups=None):
    outcome = check_neighbours(X, list(splitter.split(X, y, groups)), y)
    return getattr(outcome, "severity", "passed")


@pytest.fixture(scope="module")
def bonn(data_root):
    def records(letter):
        with zipfile.ZipFile(data_root / "bonn" / f"{letter}.zip") as archive:
            names = [n for n in archive.namelist() if n.lower().endswith(".txt") and "__" not in n]
            return np.array([archive.read(name).split() for name in sorted(names)], float)

    return {letter: records(letter) for letter in "zonfs"}


def test_independent_rows_are_accused_in_at_most_one_draw_in_a_hundred():
    accused = 0
    for seed in range(500):
        rng = np.random.default_rng(seed)
        count = rng.choice([24, 40, 80, 200])
        shape = [(1,), (3,), (20,), (64,), (3, 40)][seed % 5]
        draw = [rng.normal, rng.standard_cauchy, rng.poisson][seed % 3]
        y = np.sort(rng.integers(rng.integers(2, 5), size=count))
        X = (draw(size=(count, *shape)).T + 2 * y).T
        accused += severity(X, y, SHUFFLED) == "leak"
    print(f"{accused} of 500 draws were accused")
    assert accused <= 5


@pytest.mark.parametrize("sets", ["zs", "os", "nfs", "zonfs"])
def test_whole_records_may_be_shuffled(bonn, sets):
    X = np.vstack([bonn[letter] for letter in sets])
    assert severity(X, np.repeat([letter == "s" for letter in sets], 100), SHUFFLED) == "passed"


@pytest.mark.parametrize("window_by_window", [False, True])
def test_windows_leak_when_shuffled_and_not_by_record(bonn, window_by_window):
    order = np.arange(200 * 8).reshape(200, 8)
    order = (order.T if window_by_window else order).ravel()
    X = np.vstack([bonn["f"], bonn["s"]])[:, :4096].reshape(-1, 512)[order]
    y, records = order >= 800, order // 8
    assert resembles_next(X, y)
    assert severity(X, y, SHUFFLED) == "leak"
    assert severity(X, y, GroupKFold(4), records) == "passed"


def test_leaving_out_one_window_at_a_time(bonn):
    X = bonn["s"][:12, :4096].reshape(-1, 512)
    assert severity(X, None, LeaveOneOut()) == "leak"


def test_a_few_rows_are_not_enough_to_pass():
    X = np.random.default_rng(0).normal(size=(12, 4))
    assert severity(X, None, SHUFFLED) == "unchecked"
