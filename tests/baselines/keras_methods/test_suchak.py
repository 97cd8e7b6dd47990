"""Suchak's features, spectrograms and Inception's weights. No test downloads anything."""

import numpy as np
import pytest
from scipy import stats

import seizurebench as sb
from seizurebench_baselines.suchak.features import Features, feature_kinds, spike_rate
from seizurebench_baselines.suchak.spectrogram import Spectrogram
from seizurebench_baselines.suchak.trees import Trees
from seizurebench_baselines.suchak.weights import KERAS_FILE, find_weights

TIME = np.arange(4000) / 400


@pytest.fixture(autouse=True)
def keras_home(tmp_path, monkeypatch):
    monkeypatch.setenv("KERAS_HOME", str(tmp_path / "keras"))
    (tmp_path / "keras" / "models").mkdir(parents=True)
    return tmp_path / "keras"


@pytest.fixture(scope="module")
def clips():
    return sb.datasets.simulate_clips(
        subjects=1, clip_seconds=1, clips_per_group=1, interictal_groups=6, test_share=0.3
    )


def test_features_equal_their_definitions():
    signal = np.random.default_rng(0).gamma(2, size=(4, 4000)).astype(np.float32)
    signal += 3 * np.sin(2 * np.pi * np.array([[2], [5], [10], [20]]) * TIME)
    bands, moments, in_time, in_frequency, spikes = np.split(
        Features()(signal, 400)[:, 0], [16, 32, 38, 44]
    )
    assert bands.reshape(4, 4).argmax(axis=1).tolist() == [0, 1, 2, 3]
    np.testing.assert_allclose(bands.reshape(4, 4).std(axis=1), 1)
    expected = [f(signal, axis=1) for f in (np.mean, np.std, stats.skew, stats.kurtosis)]
    np.testing.assert_allclose(moments, np.ravel(expected), atol=1e-4)
    pairs = np.tril_indices(4, -1)
    np.testing.assert_allclose(in_time, np.corrcoef(signal)[pairs], atol=1e-5)
    spectrum = np.abs(np.fft.rfft(signal))[:, 1:]
    np.testing.assert_allclose(in_frequency, np.corrcoef(spectrum)[pairs], atol=1e-5)
    assert len(spikes) == 4


def test_importances_name_the_kind_of_feature_that_tells_the_classes_apart():
    random, index = np.random.default_rng(0), np.arange(64)
    signals = random.normal(size=(64, 2, 400))
    signals[index % 2 == 1] += 0.5
    x = np.array([Features()(signal, 400) for signal in signals])
    assert len(feature_kinds(2)) == x.shape[1]
    method = Trees(rounds=5, importances=True)
    method.context = sb.Context(("a", "b"), 0, sb.ExampleInfo(400, ("1", "2"), 400), {})
    method.fit(sb.TrainingData(x, index % 2, index, index * np.nan, index * np.nan, index * 0))
    assert method.context.log.notes == ["Shares of one fit's gain: mean 100%."]


def test_the_spike_rate_counts_spikes_of_either_sign_and_no_slow_wave():
    slow = 1.4 * np.sin(2 * np.pi * TIME)
    spiking = slow.copy()
    for number, first in enumerate(range(130, 4000, 570)):
        spiking[first : first + 9] += (-1) ** number * 3 * np.bartlett(9)
    assert spike_rate(np.array([slow, spiking]), 400).tolist() == [0, 0.7]


def test_a_contest_clip_has_six_pieces_and_a_dropout_stays_finite():
    signal = np.random.default_rng(0).normal(size=(2, 59_999))
    signal[:, :12_000] = 0
    features, image = Features()(signal, 100), Spectrogram()(signal, 100)
    assert features.shape[1] == 6 and not features[:, 0].any()
    assert image.shape[1] % 6 == 0 and 280 < image.shape[1] / 6 <= 299
    assert np.isfinite(features).all() and np.isfinite(image).all()


def test_the_spectrogram_shows_a_rising_tone_in_its_channel():
    chirp = np.sin(2 * np.pi * (5 + 5 * TIME) * TIME)
    first, second = np.split(Spectrogram()(np.array([0 * chirp, chirp]), 400), 2)
    peaks = second.argmax(axis=0)
    assert (np.diff(peaks) >= 0).all() and peaks[-1] > peaks[0]
    assert np.ptp(first) == 0


def test_the_trees_have_the_published_settings_and_stop_early():
    index = np.arange(60)
    x = np.random.default_rng(0).normal(size=(60, 5, 6))
    method = Trees()
    method.context = sb.Context(("no", "yes"), 0, sb.ExampleInfo(400, ("a",), 240_000), {})
    method.fit(sb.TrainingData(x, index % 2, index, index * np.nan, index * np.nan, index * 0))
    model = method.model
    assert (model.max_depth, model.learning_rate, model.n_estimators) == (6, 0.01, 1000)
    assert model.get_booster().num_boosted_rounds() == model.best_iteration + 11


def test_weights_come_from_kerass_cache_and_are_downloaded_only_on_request(keras_home):
    assert find_weights("auto") is None
    cached = keras_home / "models" / KERAS_FILE
    cached.touch()
    assert find_weights("auto") == cached
    assert find_weights("random") is None
    assert find_weights("download") == "imagenet"


def test_inception_has_its_published_size():
    pytest.importorskip("keras")
    from seizurebench_baselines.suchak.inception import Inception

    model = Inception().network((288, 299), 2)
    assert model.count_params() == 21_802_784 + 2 * 2049
    assert model.layers[-3].input.shape == (None, 299, 299, 3)
    assert model(np.zeros((1, 288, 299), np.float32), training=True).shape == (1, 2)


def test_a_fit_on_smaller_images_says_so(monkeypatch):
    pytest.importorskip("keras")
    from seizurebench_baselines.suchak.inception import Inception

    monkeypatch.setattr(sb.KerasMethod, "fit", lambda self, train: None)  # it takes half a minute
    notes = {}
    for pixels in (75, 299):
        method = Inception(pixels=pixels)
        method.context = sb.Context(("no", "yes"), 0, sb.ExampleInfo(400, ("a",), 400), {})
        method.fit(None)
        notes[pixels] = " ".join(method.context.log.notes)
    assert "75 pixels a side, not Inception's 299" in notes[75]
    assert "pixels" not in notes[299]


def test_a_result_says_which_weights_it_had_and_others_get_their_own_fit(clips, tmp_path):
    keras = pytest.importorskip("keras")
    (random,) = sb.run(clips, "suchak-inception", budget="quick")
    assert "random weights, not ImageNet's" in " ".join(random.notes)

    file = tmp_path / "blind.weights.h5"
    blind = keras.applications.InceptionV3(False, None, input_shape=(75, 75, 3), pooling="avg")
    blind.weights[0].assign(0 * blind.weights[0].value)
    blind.save_weights(file)
    (result,) = sb.run(clips, f"suchak-inception:weights={file}", budget="quick")
    assert "weights of blind.weights.h5 (SHA-256" in " ".join(result.notes)
    assert result.score == 0.5
    assert result.metrics["log_loss"] == pytest.approx(np.log(2))

    file.write_text("no weights")
    (damaged,) = sb.run(clips, f"suchak-inception:weights={file}", budget="quick")
    assert damaged.status == "failed"
    assert "blind.weights.h5: holds no weights of Inception v3" in damaged.reason


def test_a_wrong_path_is_refused_before_training(clips):
    pytest.importorskip("keras")
    with pytest.raises(sb.InputError, match=r"absent\.h5: is no \.h5 file of weights"):
        sb.run(clips, "suchak-ensemble:weights=absent.h5")


def test_the_ensemble_passes_settings_to_inception(clips):
    pytest.importorskip("keras")
    from seizurebench_baselines.suchak.ensemble import Ensemble

    _, inception = Ensemble(max_steps=3).members()
    assert inception.max_steps == 3
    with pytest.raises(sb.InputError, match="`max_steps` is 0"):
        sb.run(clips, "suchak-ensemble:max_steps=0")
    with pytest.raises(sb.InputError, match="max_step"):
        sb.run(clips, "suchak-ensemble:max_step=3")
