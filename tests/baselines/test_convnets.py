"""Korshunova's convnets against her thesis."""

import numpy as np
import pytest
from scipy.stats import gmean

pytest.importorskip("torch")

import torch

import seizurebench as sb
from planted import Fitted, planted_signals, training_data
from seizurebench_baselines.korshunova import frames
from seizurebench_baselines.korshunova.convnet import ConvNet
from seizurebench_baselines.korshunova.ensemble import Ensemble
from seizurebench_baselines.korshunova.layers import pool_over_time
from seizurebench_baselines.korshunova.settings import CNN1, CNN2, CNN3, CNN4, MEMBERS

CLIP = sb.ExampleInfo(400, tuple(map(str, range(16))), 240_000)


def layers_on_contest_clips(arguments):
    method = ConvNet(**arguments, updates=1)
    plan = method.view_for(CLIP).plan(CLIP)
    rows = len(plan.band_edges) - 1 + method.std
    x = np.random.default_rng(0).normal(size=(4, 16, rows, round(600 / plan.frame_seconds)))
    method.context = sb.Context(("interictal", "preictal"), 0, CLIP, {"": plan})
    method.fit(training_data(x.astype(np.float32), [0, 0, 1, 1], group_size=2))
    assert not method._view_notes
    return method.layers


def size(module):
    return sum(parameter.numel() for parameter in module.parameters())


@pytest.mark.slow
def test_cnn1_has_the_parameters_of_section_3_7_2():
    layers = layers_on_contest_clips(CNN1)
    assert (size(layers.c1), size(layers.c2), size(layers.dense)) == (16 * 6 * 16 + 16, 1056, 36992)
    assert size(layers.out) == 2 * 129  # a two-way softmax in place of her text's one unit
    assert round(size(layers), -3) == 40_000


def test_global_pooling_gives_the_parameters_of_figure_17():
    assert size(layers_on_contest_clips(CNN1 | {"pooled": True}).dense) == 24704


@pytest.mark.parametrize(
    ("arguments", "c1", "c2"),
    [
        (CNN1, (16, 10), (32, 9)),
        (CNN2, (32, 10), (64, 5)),
        (CNN3, (16, 5), (32, 5)),
        (CNN4, (16, 20), (32, 10)),
    ],
)
def test_feature_maps_are_those_of_table_2(arguments, c1, c2):
    layers = layers_on_contest_clips(arguments)
    first = layers.c1(torch.zeros(1, layers.shape.frames, layers.c1.in_features)).transpose(1, 2)
    assert (first.shape[1:], layers.c2(first).shape[1:]) == (c1, c2)


@pytest.mark.parametrize(("arguments", "published"), [(CNN2, 200_000), (CNN4, 101_000)])
def test_sizes_are_near_the_round_figures_of_table_2(arguments, published):
    # Her 85K for cnn3 fits no reading of its layers: the dense layer alone has 98,816.
    assert size(layers_on_contest_clips(arguments)) == pytest.approx(published, rel=0.035)


def test_pooling_takes_her_six_statistics():
    maps = np.random.default_rng(0).uniform(0, 2, (3, 4, 9))
    statistics = (np.mean, np.max, np.min, np.var, gmean, np.linalg.norm)
    expected = np.hstack([statistic(maps + 1e-6, axis=2) for statistic in statistics])
    np.testing.assert_allclose(pool_over_time(torch.from_numpy(maps)), expected)


def test_overlapping_clips_never_cross_a_group_a_class_or_a_gap():
    whole = training_data(np.zeros(8), [0, 0, 0, 0, 0, 0, 1, 1])
    starts = frames.clip_starts(whole.subset([0, 1, 3, 4, 5, 6, 7]), frames=10, step=5)
    assert starts.tolist() == [0, 5, 10, 20, 30, 35, 40, 50, 55, 60]


def test_every_epoch_holds_every_clip_once():
    stream = frames.endless_epochs(np.arange(7), 10, np.random.default_rng(0))
    epochs = np.concatenate([next(stream) for _ in range(7)]).reshape(10, 7)
    assert (np.sort(epochs) == np.arange(7)).all()


@pytest.mark.parametrize(("scheme", "axes"), [(1, (0,)), (2, (0, 3))])
def test_scalers_are_those_of_section_3_7_1(scheme, axes):
    x = np.random.default_rng(0).normal(5, 2, (30, 2, 3, 4)).astype(np.float32)
    expected = (x - x.mean(axes, keepdims=True)) / x.std(axes, keepdims=True)
    table = frames.Scaler(x, scheme).table(x)
    np.testing.assert_allclose(table, expected.transpose(0, 3, 1, 2).reshape(120, 6), atol=1e-5)


def test_a_table_on_disk_trains_the_same_network(monkeypatch):
    signals, y = planted_signals(16)
    in_memory = Fitted(ConvNet(updates=30), signals, y)(signals)
    monkeypatch.setattr(frames, "MEMORY_BYTES", 0)
    np.testing.assert_array_equal(Fitted(ConvNet(updates=30), signals, y)(signals), in_memory)


def test_short_examples_get_shorter_frames_and_a_note():
    signals, y = planted_signals(16)
    signals[:, 0] = 0  # a dead channel
    fitted = Fitted(ConvNet(), signals, y)
    assert "30 s frames became 0.25 s" in fitted.notes
    assert (fitted(signals).argmax(1) == y).all()


@pytest.mark.parametrize(
    "arguments",
    [
        {"bands": 7},
        {"overlap": 20},
        {"scaler": 1},
        {"dropout1": 1},
        {"hidden": 0},
        {"updates": 1.5},
    ],
)
def test_impossible_settings_are_refused(arguments):
    with pytest.raises(sb.InputError):
        ConvNet(**arguments)


def test_the_ensemble_in_both_forms():
    p = np.array([[0.2, 0.4, 0.6, 0.3], [0.5, 0.7, 0.9, 0.8]])
    stretched = np.array([[0, 0.5, 1, 0.25], [0, 0.5, 1, 0.75]])
    for minmax, scores in ((False, p), (True, stretched)):
        ensemble = Ensemble(minmax)
        expected = gmean(scores) / (gmean(scores) + gmean(1 - scores))
        combined = ensemble.combine(np.dstack([1 - p, p]))
        np.testing.assert_allclose(combined[:, 1], expected, atol=1e-12)
        assert ensemble.uses_test_scores == minmax
        assert len(ensemble.members()) == len(MEMBERS) == 11


def test_the_published_form_survives_constant_and_opposed_members():
    p = np.array([[0.5, 0.5], [0.1, 0.9], [0.9, 0.1]])
    np.testing.assert_allclose(Ensemble(minmax=True).combine(np.dstack([1 - p, p])), 0.5)


@pytest.mark.slow
def test_both_forms_and_the_single_convnets_share_their_fits():
    clips = sb.datasets.simulate_clips(subjects=1, channels=2, clip_seconds=2, test_share=0.4)
    names = ("ensemble", "ensemble:minmax=true", "cnn2", "cnn3", "cnn4")
    results = [sb.run(clips, f"korshunova-{name}", budget="quick")[0] for name in names]
    assert len({key for each in results for key in each.provenance.folds[0].fits}) == 11
    assert [result.ranked for result in results] == [True, False, True, True, True]
