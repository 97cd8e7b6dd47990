"""Views, against plain implementations."""

import numpy as np
import pytest
from scipy import stats
from scipy.io import loadmat

import seizurebench as sb
from band_reference import textbook_bands
from seizurebench.datasets import FeatureLayout

EDGES = sb.views.BAND_EDGES[8]


def noise(channels, samples):
    return np.random.default_rng(0).normal(0, 30, (channels, samples)).astype(np.float32)


@pytest.mark.parametrize("frame", [30, 60])
@pytest.mark.parametrize("rate", [399.6097561, 400, 1000])
def test_bands_agree_with_the_textbook_recipe(rate, frame):
    signal = noise(2, round(3 * frame * rate))
    ours = sb.views.Bands(frame=frame, std=True)(signal, rate)
    reference = textbook_bands(signal, rate, EDGES, frame)
    assert ours.shape == (2, 9, 3)
    assert np.abs(ours - reference)[:, :8].max() < 0.03
    assert ours[:, 8] == pytest.approx(reference[:, 8], rel=0.01)


@pytest.mark.slow
@pytest.mark.parametrize("clip", ["Pat1Test_1_0", "Pat1Train_3_1"])
def test_bands_agree_with_the_textbook_recipe_on_real_clips(samples, clip):
    signal = loadmat(samples / "melbourne2016" / f"{clip}.mat")["data"].T
    ours = sb.views.Bands(frame=30)(signal, 400)
    error = np.abs(ours - textbook_bands(signal, 400, EDGES, 30)[:, :8])
    assert np.median(error) < 0.001
    assert np.quantile(error, 0.99) < 0.03


def test_a_frame_depends_on_its_own_samples_alone():
    signal = noise(2, 4000)
    changed = np.concatenate([signal[:, :2400], 9 * signal[:, 2400:]], axis=1)
    view = sb.views.Bands(frame=2, step=1)
    assert np.array_equal(view(signal, 400)[..., :5], view(changed, 400)[..., :5])


@pytest.mark.parametrize("level", [0, 0.0337])
def test_drop_outs_give_finite_bands_like_the_rest(level):
    signal = noise(2, 4000)
    signal[0, :800] = signal[1] = level
    bands = sb.views.Bands(frame=2, std=True)(signal, 400)
    assert bands[0, :, 0] == pytest.approx(bands[0, :, 1:].mean(axis=1))
    assert not bands[1].any()
    assert np.isfinite(sb.views.Features()(signal, 400)).all()


def test_default_bands_stop_at_the_nyquist_frequency():
    plan = sb.views.Bands().plan(sb.ExampleInfo(128, ("a",), 256))
    assert (plan.band_edges, plan.frame_seconds) == ((0.1, 4, 8, 12, 30, 50, 64), 2)


def stored_info(kind="log-band-amplitude"):
    return sb.ExampleInfo(1 / 30, ("a", "b"), 4, FeatureLayout(kind, 30, EDGES, std=True))


def test_bands_merged_from_stored_ones_equal_those_of_the_signal():
    signal = noise(2, 48000)
    stored = sb.views.Bands(frame=30, std=True)(signal, 400)
    six = sb.views.Bands(sb.views.BAND_EDGES[6], frame=30, std=True)
    assert six.compute(stored, stored_info()) == pytest.approx(six(signal, 400), abs=1e-4)
    longer = sb.views.Bands(frame=60, step=30)
    means = (stored[:, :8, 1:] + stored[:, :8, :-1]) / 2
    assert longer.compute(stored, stored_info()) == pytest.approx(means)
    assert "merged" in longer.plan(stored_info()).notes[0]
    assert "merged" in six.plan(stored_info()).notes[0]


def test_stored_powers_add_up():
    view = sb.views.Bands([0.1, 8])
    merged = view.compute(np.full((2, 9, 4), 2.0), stored_info("log-band-power"))
    assert merged == pytest.approx(np.full((2, 1, 4), np.log10(200)))


@pytest.mark.parametrize(
    ("view", "reason"),
    [
        (sb.views.Raw(), "raw signals"),
        (sb.views.Features(["hjorth"]), "raw signals"),
        (sb.views.Bands(sb.views.BAND_EDGES[12]), "edges at 40, 60"),
        (sb.views.Bands(frame=45), "cannot be made"),
        (sb.views.Bands(frame=600), "examples last 120 s"),
    ],
)
def test_what_features_cannot_give_is_not_applicable(view, reason):
    with pytest.raises(sb.NotApplicable, match=reason):
        view.plan(stored_info())


def test_time_features_agree_with_scipy():
    signal = noise(3, 1000) + noise(1, 1000) ** 2 / 50
    slope = np.diff(signal)
    mobility = slope.std(axis=1) / signal.std(axis=1)
    correlations = np.corrcoef(signal)
    expected = {
        "moments": np.column_stack(
            [
                signal.mean(1),
                np.log10(signal.std(1)),
                stats.skew(signal, 1),
                stats.kurtosis(signal, 1),
            ]
        ),
        "hjorth": np.column_stack([mobility, np.diff(slope).std(1) / slope.std(1) / mobility]),
        "line-length": np.log10(np.abs(slope).mean(axis=1)),
        "correlations": [*correlations[np.triu_indices(3, 1)], *np.linalg.eigvalsh(correlations)],
    }
    for name, values in expected.items():
        ours = sb.views.Features([name])(signal, 100)
        assert ours == pytest.approx(np.ravel(values), rel=1e-3, abs=1e-4), name


def test_raw_resamples():
    def sine(rate):
        return np.sin(2 * np.pi * 5 * np.arange(2 * rate) / rate)[None]

    assert sb.views.Raw(rate=64)(sine(400), 400) == pytest.approx(sine(64), abs=1e-5)


@pytest.mark.parametrize(
    "key",
    [
        *(2, -1, slice(1, 4), slice(0, 0), [3, 0, 3], np.arange(5) > 2, (1, 2), (..., 0)),
        *((slice(None), 1, slice(2, None)), ([0, 1], [2, 0]), ([4, 1], ..., -1), (slice(2), None)),
    ],
    ids=str,
)
def test_rows_index_like_an_array(tmp_path, key):
    stored = noise(6, 12).reshape(2, 3, 3, 4)
    paths = [tmp_path / "a.npy", tmp_path / "b.npy"]
    for path, array in zip(paths, stored, strict=True):
        np.save(path, array)
    files, rows = np.array([1, 0, 1, 0, 0]), np.array([2, 0, 1, 2, 1])
    lazy = sb.Rows(paths, files, rows, (3, 4))
    assert np.array_equal(lazy[key], stored[files, rows][key])
    assert np.array_equal(np.asarray(lazy.subset([4, 0])), stored[files, rows][[4, 0]])
