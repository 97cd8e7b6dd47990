"""A view's values are the same in any batch and any shard, and sizes have limits."""

import shutil
from dataclasses import dataclass

import numpy as np
import pandas as pd
import pytest
from sklearn.dummy import DummyClassifier

import seizurebench as sb
from seizurebench.common import memory
from seizurebench.datasets import FeatureLayout
from seizurebench.datasets.dataset import SignalInfo, Source
from seizurebench.prepared import view_cache
from seizurebench.prepared.loading import load_track
from seizurebench.prepared.track import prepare
from seizurebench.views import Bands, Features, Function, Raw
from seizurebench.views.base import compute_each


def awkward_examples(samples):
    signals = np.random.default_rng(0).normal(5, 30, (11, 3, samples)).astype(np.float32)
    signals[1] = 0
    signals[3, 1] = 0.0337
    signals[4, 2, : samples // 2] = 7
    signals[5] *= 1e12
    signals[6] *= 1e-12
    signals[7, 0] = np.arange(samples) % 2
    return signals


@dataclass(frozen=True)
class Doubled(Raw):
    def compute(self, data, info):
        assert data.ndim == 2
        return 2 * super().compute(data, info)


VIEWS = [
    *(Features(), Bands(), Bands(frame=1, step=0.3, std=True), Raw(), Raw(50), Doubled()),
    Function(lambda signal, rate: signal[0, :3] * rate),
    Function(lambda bands: bands.max(axis=0), of=Bands()),
]


@pytest.mark.parametrize("view", VIEWS, ids=lambda view: type(view).__name__)
@pytest.mark.parametrize(("samples", "rate"), [(512, 128), (1737, 173.61)])
def test_an_example_has_the_same_values_in_any_batch(view, samples, rate):
    signals = awkward_examples(samples)
    alone = np.array([view(signal, rate) for signal in signals], np.float32)
    assert np.isfinite(alone).all()
    for chosen in (np.arange(11), np.arange(11)[::-2], np.arange(200) % 11):
        np.testing.assert_array_equal(view(signals[chosen], rate), alone[chosen])


@pytest.mark.parametrize("kind", ["log-band-amplitude", "log-band-power"])
@pytest.mark.parametrize("view", [Features(), Bands((1, 8), frame=2, step=1, std=True)])
def test_stored_features_have_the_same_values_in_any_batch(view, kind):
    info = sb.ExampleInfo(1, ("a", "b"), 20, FeatureLayout(kind, 1, (1, 4, 8), std=True))
    stored = np.random.default_rng(0).random((5, 2, 3, 20), np.float32)
    alone = np.array([view.compute(example, info) for example in stored], np.float32)
    np.testing.assert_array_equal(compute_each(view.plan(info).view, stored, info), alone)


@dataclass(eq=False)
class Noise(Source):
    seed: int
    where = "noise"

    def info(self):
        return SignalInfo(64.0, ("a", "b"), 6400)

    def digest(self):
        return str(self.seed)

    def load(self, start, stop):
        return np.random.default_rng(self.seed).normal(size=(2, 6400))[:, start:stop]


def recordings():
    records = pd.DataFrame({"record": list("wxyz"), "subject": "s", "start": np.arange(4) * 1e4})
    seizures = pd.DataFrame({"record": ["w", "y"], "onset": 20.0, "duration": 30.0})
    sources = {name: Noise(seed) for seed, name in enumerate("wxyz")}
    return sb.Dataset("noise", "Noise", records, sources, seizures)


@pytest.mark.slow
@pytest.mark.parametrize(("shard_values", "read_values"), [(1 << 25, 1 << 25), (9000, 3000)])
@pytest.mark.parametrize("view", [Features(), Doubled(), VIEWS[-1]])
def test_the_cache_holds_each_windows_own_view(
    view, shard_values, read_values, monkeypatch, tmp_path
):
    monkeypatch.setenv("SEIZUREBENCH_CACHE", str(tmp_path))
    monkeypatch.setattr(view_cache, "_SHARD_VALUES", shard_values)
    monkeypatch.setattr(view_cache, "_READ_VALUES", read_values)
    dataset = recordings()
    examples = prepare(sb.Track(name="t", dataset="d", stride=3), dataset=dataset).examples
    cache, rows = view_cache.ViewCache(dataset, examples), np.arange(len(examples.table))
    shards = cache.shards_of(rows)
    assert (len(shards) > 1) == (shard_values == 9000)
    for shard in shards:
        settled = {cache.path(shard, "key"): view.plan(shard.info).view}
        assert view_cache.fill_shard(shard, settled) == {}
    places = zip(examples.table["record"], examples.table["first_sample"], strict=True)
    alone = [view(dataset.read(record)[:, first : first + 256], 64) for record, first in places]
    np.testing.assert_array_equal(cache.rows("key", rows), alone)


@pytest.mark.parametrize(
    ("track", "settings", "cause"),
    [
        ("sim-detection", {"stride_seconds": 1e-3}, "the limits are 250,000 windows"),
        ("sim-detection", {"stride_seconds": 1e-9}, "the lower limit is 1e-06"),
        ("sim-detection", {"window_seconds": 1e-9}, "the lower limit is 1e-06"),
        ("sim-detection", {"window_samples": 2}, "the limits are 250,000 windows"),
        ("sim-prediction", {"window_seconds": 1800, "stride_seconds": 1}, "10,000,000,000 values"),
        ("sim-clips", {"segment": 1}, "segments"),
        ("sim-clips", {"segment_seconds": 1e308}, "cannot give segments"),
    ],
)
def test_too_many_examples_are_refused_before_any_is_made(track, settings, cause):
    with pytest.raises(sb.InputError, match=cause):
        prepare(load_track(track, settings))


def test_examples_that_do_not_fit_in_memory_are_refused(monkeypatch):
    monkeypatch.setattr(memory, "memory_limit_bytes", lambda: 10**8)
    with pytest.raises(sb.InputError, match=r"GB of memory, and there are 0\.1 GB"):
        prepare(load_track("sim-detection", {"stride_seconds": 0.125}))


@pytest.mark.parametrize(
    ("view", "cause"),
    [
        *((Raw(rate), "limit is 100") for rate in (1e7, 1e300)),
        (Raw(1e-9), "no sample"),
        *((Bands(frame=1, step=step), "limit is 100") for step in (1e-9, 1e-320)),
        (Bands(frame=1e-9), "No band"),
    ],
)
def test_a_view_of_absurd_size_is_refused_in_planning(view, cause):
    with pytest.raises(sb.NotApplicable, match=cause):
        view.plan(sb.ExampleInfo(256, ("a", "b"), 1024))


@pytest.mark.slow
def test_a_view_that_would_fill_the_disk_fails_alone_and_leaves_no_file(monkeypatch, tmp_path):
    monkeypatch.setenv("SEIZUREBENCH_CACHE", str(tmp_path / "cache"))
    usage = shutil.disk_usage(tmp_path)._replace(free=100_000)
    monkeypatch.setattr(shutil, "disk_usage", lambda path: usage)
    monkeypatch.setattr("seizurebench.prepared.shard.FULL_BELOW_BYTES", 1000)
    methods = [sb.SklearnMethod(DummyClassifier(), view) for view in (Raw(), Bands())]
    large, small = sb.run(recordings(), methods)
    assert (large.status, small.status) == ("failed", "ok")
    assert "in the cache, which has 100.0 kB free" in large.reason
    assert len([path for path in (tmp_path / "cache/views").rglob("*") if path.is_file()]) == 1
