"""Whole runs, and the files and settings that define them."""

from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
import pytest
from recordings import HOUR, annotated, contest_of

import seizurebench as sb
from seizurebench.datasets.dataset import Source
from seizurebench.datasets.simulator.recordings import simulate_recordings
from seizurebench.tracks.known import builtin_tracks

SMALL = {"subjects": 1, "channels": 2, "rate": 64, "file_seconds": 600, "long_gap_seconds": 60}
MINUTE_RULES = {
    "window": 10,
    "horizon": 30,
    "occurrence": 210,
    "lead": 120,
    "postictal": 60,
    "interictal": 240,
    "embargo": 30,
    "group": 120,
    "training_seizures": 2,
}


def beta_power(signal, rate):
    frequencies = np.fft.rfftfreq(signal.shape[1], 1 / rate)
    power = np.abs(np.fft.rfft(signal)) ** 2
    return np.log(1 + np.r_[power[:, frequencies >= 13].mean(axis=1), power.mean(axis=1)])


class NearestMean(sb.Method):
    view = sb.views.Function(beta_power)

    def fit(self, train):
        self.means = [np.asarray(train.x)[train.y == label].mean(axis=0) for label in (0, 1)]

    def predict(self, x):
        away = [np.linalg.norm(np.asarray(x) - mean, axis=1) for mean in self.means]
        return away[0] / (away[0] + away[1])


@dataclass(eq=False)
class ChangedFrom(Source):
    """A record with loud noise added from one sample on."""

    source: Source
    sample: int
    where: str = "changed"

    def info(self):
        return self.source.info()

    def digest(self):
        return f"{self.source.digest()} {self.sample}"

    def load(self, start, stop):
        signal = self.source.read()
        noise = np.random.default_rng(0).normal(0, 300, signal.shape)
        return (signal + noise * (np.arange(signal.shape[1]) >= self.sample))[:, start:stop]


@pytest.mark.slow
@pytest.mark.parametrize(
    ("task", "settings"),
    [("prediction", MINUTE_RULES), ("detection", {"embargo": 30, "training_seizures": 2})],
)
def test_changing_the_signal_after_t_changes_no_alarm_before_t(task, settings):
    dataset = simulate_recordings(**SMALL, files=8, seizures=5, preictal_seconds=240, signature=1.5)

    def alarms(data):
        [result] = sb.run(data, NearestMean, task=task, split="forward", settings=settings)
        assert result.status == "ok", result.reason
        return [alarm.start_seconds for alarm in result.timelines["sim_1"].alarms]

    original = alarms(dataset)
    assert len(original) >= 3
    # Just after an alarm, where any look into the future would show first.
    for t in (original[0] + 0.5, original[1] + 0.5):
        sources = {
            record: ChangedFrom(dataset.sources[record], round((t - start) * 64))
            for record, start in dataset.records[["record", "start"]].to_numpy()
        }
        changed = alarms(replace(dataset, sources=sources))
        assert [a for a in changed if a < t] == [a for a in original if a < t]
        assert changed != original


@pytest.mark.slow
@pytest.mark.parametrize("track", ["sim-detection", "sim-prediction"])
def test_a_real_method_beats_always_on_and_survives_storage(track):
    learner, always = sb.run(track, [NearestMean, "always-on"])
    assert learner.ranked and always.ranked and learner.simulated
    assert learner.score > always.score + 0.4
    assert learner.p_chance < 0.05 < always.p_chance
    assert "inner folds" in learner.thresholding and "0.5" not in learner.thresholding
    assert always.metrics.get("time_in_warning", always.metrics.get("event_sensitivity")) > 0.99
    assert sb.scoring.compare([learner, always])["low"][0] > 0
    assert learner.timelines in [result.timelines for result in sb.load_results("results")]
    assert {result.score for result in sb.rescore()} == {learner.score, always.score}


@pytest.mark.slow
def test_detection_on_the_real_chb01_folder(cli, data_root):
    [result] = cli("run", data_root / "chb01-bandpower", "-m", "lda", "--json").json
    about, metrics = result["about_track"], result["metrics"]
    assert (about["task"], about["metric"], about["folds"]) == ("detection", "event-f1", 5)
    assert (about["rules"]["window_seconds"], about["rules"]["embargo_seconds"]) == (4, 300)
    assert (metrics["seizures"], metrics["tested_hours"], result["ranked"]) == (5, 19, True)
    assert result["score"] > 0.6 and result["p_chance"] < 0.05
    assert "timelines" not in result


@pytest.mark.slow
def test_prediction_on_the_real_chb01_folder_is_unranked(cli, data_root):
    command = ("run", data_root / "chb01-bandpower", "--task", "prediction", "-m", "lda")
    [result] = cli(*command, "--json").json
    assert (result["status"], result["ranked"], result["metrics"]["seizures"]) == ("ok", False, 2)
    assert result["variation"]["lead_seconds"] == 1800
    assert "4 h rule" in result["about_track"]["notes"][0]
    assert "False/h" in cli(*command).stdout
    strict = cli(*command, "--set", "lead=14400")
    assert strict.status == 2 and "`lead_seconds`" in strict.stderr


@pytest.mark.slow
def test_hours_are_reported_on_the_2014_training_clips_alone(data_root):
    settings = {"subjects": "Dog_1"}
    tracks = ["aes2014-sequence", "aes2014-holdout"]
    training, held_out = sb.run(tracks, "always-on", data=data_root, settings=settings)
    assert (training.metrics["seizures_foreseen"], training.metrics["false_alarm_hours"]) == (4, 80)
    assert "seizures_foreseen" not in held_out.metrics


def test_every_designed_track_ships():
    tracks = {name: sb.load_track(name) for name in builtin_tracks()}
    assert all(track.name == name for name, track in tracks.items())
    expected = {
        "melbourne2016-holdout": ("holdout", "mean-subject-auc"),
        "melbourne2016-sequence": ("sequence", "mean-fold-auc"),
        "melbourne2016-cross-patient": ("leave-one-subject-out", "mean-subject-auc"),
        "chbmit-detection": ("leave-one-seizure-out", "event-f1"),
        "sim-detection": ("leave-one-seizure-out", "event-f1"),
        "chbmit-prediction": ("forward", "sensitivity-above-chance"),
        "sim-prediction": ("forward", "sensitivity-above-chance"),
    }
    assert {name: (tracks[name].split, tracks[name].metric) for name in expected} == expected


def test_settings_vary_a_track_only_if_they_change_it():
    assert sb.load_track("sim-detection", {"window": 4, "task": "detection"}).variation == {}
    varied = sb.load_track("sim-detection", {"ahead": 2, "window_samples": 1, "files": 3})
    assert varied.variation == {"ahead_seconds": 2, "window_samples": 1, "files": 3}
    other = sb.load_track("chbmit-detection", {"task": "prediction", "horizon": 60})
    assert (other.metric, other.ahead_seconds, other.horizon_seconds) == (None, None, 60)
    Path("own.toml").write_text('format = 1\ndataset = "chbmit"\nembargo = 60\nexclude = "a, b"\n')
    own = sb.load_track("own.toml")
    assert (own.embargo_seconds, own.exclude) == (60, ("a", "b"))


def test_a_folder_picks_its_task():
    files, seizures = [(n * HOUR, HOUR) for n in range(4)], [(0, 99, 9), (3, 99, 9)]
    assert contest_of(annotated(files, seizures)).track.task == "detection"
    assert contest_of(annotated(files, seizures, label=list("abab"))).track.task == "clips"


def test_annotations_are_part_of_what_makes_results_comparable():
    # The same windows are ictal in both.
    datasets = (annotated([(0, HOUR)], [(0, at, 8), (0, 2001, 8)]) for at in (101, 102))
    first, second = map(contest_of, datasets)
    assert first.examples.table["label"].equals(second.examples.table["label"])
    assert first.digest != second.digest


@pytest.mark.slow
def test_leaving_out_a_record_is_recorded_and_unranked(cli):
    command = ("run", "sim-detection", "-m", "always-on", "--json", "--set")
    [result] = cli(*command, "exclude=sim_1_01").json
    assert (result["ranked"], result["variation"]) == (False, {"exclude": "sim_1_01"})
    assert any("sim_1_01" in note for note in result["about_track"]["notes"])
    hours = [result["subject_metrics"][name]["tested_hours"] for name in ("sim_1", "sim_2")]
    assert hours[1] - hours[0] == 0.25
    assert cli(*command, "exclude=sim_9").status == 2


def test_simulated_recordings_have_gaps_and_plant_what_they_annotate():
    quiet = {"artefacts_per_minute": 0, "dropouts_per_minute": 0}
    settings = {**SMALL, **quiet, "files": 4, "seizures": 1, "preictal_seconds": 100}
    planted, plain = (simulate_recordings(**settings, signature=value) for value in (1, 0))
    gaps = np.diff(planted.records["start"]) - 600
    assert 5 <= gaps.min() <= 15 and 65 <= gaps.max() <= 75
    record, onset, duration = planted.seizures.iloc[0]
    signal = planted.read(record)
    assert np.array_equal(signal[:, 3001:9007], planted.sources[record].read(3001, 9007))
    differing = np.flatnonzero((signal != plain.read(record)).any(axis=0)) / 64
    assert (differing[0], differing[-1]) == pytest.approx((onset - 100, onset), abs=0.1)
    seizure_free = simulate_recordings(**{**settings, "seizures": 0}).read(record)
    ictal = np.flatnonzero((plain.read(record) != seizure_free).any(axis=0)) / 64
    assert (ictal[0], ictal[-1]) == pytest.approx((onset, onset + duration), abs=0.1)


@pytest.mark.parametrize("settings", [{"seizures": 5000}, {"clip_seconds": 5}, {"files": 0}])
def test_impossible_simulations_are_refused(settings):
    with pytest.raises(sb.InputError):
        simulate_recordings(**settings)
