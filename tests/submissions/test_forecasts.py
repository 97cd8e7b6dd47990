"""Risks in time and lists of alarms that were made elsewhere."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy.io import savemat

import seizurebench as sb
from seizurebench.datasets import FeatureLayout, MemorySource

HOUR, FRAME = 3600, 20
#: The subjects' clocks count from 1970, as those of EDF files do.
EPOCH = pd.Timestamp("2024-03-05 08:00").timestamp()
RULES = {
    "prediction": {"window": 60, "lead": 1800, "postictal": 1800, "interictal": 1800},
    "detection": {"window": 20, "subjects": "p01"},
}
#: Five files of 3 h, with a seizure 2 h into each. The last three are tested.
ONSETS = np.arange(5) * (3 * HOUR + 60) + 2 * HOUR


def ward(first_start=EPOCH):
    random, rows, sources = np.random.default_rng(0), [], {}
    times = np.arange(3 * HOUR // FRAME) * FRAME
    for subject in ("p01", "p02"):
        for number, onset in enumerate(ONSETS):
            rows.append((f"{subject}_{number}", subject, first_start + onset - 2 * HOUR))
            before = (times > 2 * HOUR - 2100) & (times < 2 * HOUR)
            during = (times >= 2 * HOUR) & (times < 2 * HOUR + 60)
            frames = random.normal(size=(1, 2, len(times))) + np.array([0.6 * before, 3 * during])
            sources[rows[-1][0]] = MemorySource(frames, 1 / FRAME)
    records = pd.DataFrame(rows, columns=["record", "subject", "start"])
    seizures = records[["record"]].assign(onset=2.0 * HOUR, duration=60.0)
    bands = FeatureLayout("log-band-amplitude", FRAME, (1, 8, 30))
    return sb.Dataset("ward", "Made up", records, sources, seizures, features=bands)


def settings_of(task):
    return {"task": task, "split": "forward", "training_seizures": 2, **RULES[task]}


def score(table, task="prediction", dataset=None, settings=None, **options):
    settings = settings_of(task) | (settings or {})
    return sb.score_predictions(table, dataset or ward(), settings=settings, **options)


def risks(step=300, high=0.2):
    """Calibrated risks never reach 0.5. These are high for 40 minutes before each seizure."""
    times = np.arange(0, ONSETS[-1] + HOUR, step)
    soon = ((ONSETS - times[:, None] <= 2400) & (ONSETS - times[:, None] > 0)).any(axis=1)
    own = pd.DataFrame({"time": times, "risk": np.where(soon, high, 0.001)})
    return pd.concat([own.assign(subject=name) for name in ("p01", "p02")], ignore_index=True)


def alarms():
    """Twenty minutes before each tested seizure, and one of p02 that is false."""
    rows = [(name, onset - 1200) for name in ("p01", "p02") for onset in ONSETS[2:]]
    return pd.DataFrame([*rows, ("p02", ONSETS[3] - 5000)], columns=["subject", "time"])


def counts(result):
    return [result.metrics[name] for name in ("seizures_foreseen", "seizures", "false_alarms")]


@pytest.mark.slow
@pytest.mark.parametrize("task", RULES)
def test_a_methods_own_risks_and_alarms_give_its_own_figures(task):
    [own] = sb.run(ward(), "lda", settings=settings_of(task))
    assert len({rule.threshold for rule in own.alarm_rules.values()}) > 1 and own.score > 0.2
    by_example = own.predictions()
    in_time = by_example.filter(["subject", "time_seconds", "score", "threshold", "hold_seconds"])
    for name, table in {"a": by_example, "b": in_time, "c": own.alarms()}.items():
        again = score(table, task, name=name)
        assert (again.contest, again.interval) == (own.contest, pytest.approx(own.interval))
        assert (again.score, again.p_chance) == pytest.approx((own.score, own.p_chance))
        figures = {key: value for key, value in again.metrics.items() if value is not None}
        assert figures == pytest.approx({key: own.metrics[key] for key in figures})
        assert again.timelines["p01"].alarms == own.timelines["p01"].alarms
        assert again.curves == ({} if name == "c" else own.curves)
    assert {result.score for result in sb.rescore(data=ward())} == {own.score}


def test_small_risks_are_told_of_the_threshold_and_keep_their_curve():
    unreached = score(risks())
    assert unreached.score == 0 and any("--threshold" in note for note in unreached.notes)
    given = score(risks(), threshold=0.1)
    assert counts(given) == [6, 6, 0]
    assert "--threshold 0.1" in given.provenance.command
    assert unreached.curves["operating"] == given.curves["operating"]
    assert given.curves["operating"]["sensitivity"][1] == 1


@pytest.mark.slow
@pytest.mark.parametrize("step", [10, 1200])
def test_a_risk_counts_from_its_time_on_whatever_the_step(step):
    # The risk rises 40 minutes before the seizure, and the 15th window from then on fires.
    table = risks(step)
    table["time"] += ONSETS[2] % step
    table["risk"] = np.where(table["time"].between(ONSETS[2] - 2400, ONSETS[2] - 1), 0.9, 0)
    alarm = score(table).timelines["p01"].alarms[0]
    assert ONSETS[2] - alarm.start_seconds == 26 * 60


def test_a_detection_shorter_than_a_window_is_not_lost():
    table = risks(5).query("subject == 'p01'")
    table["risk"] = np.isin(table["time"], ONSETS + 5) * 0.9
    assert score(table, "detection").metrics["seizures_detected"] == 3


def in_records(table):
    number = (table["time"] // (3 * HOUR + 60)).astype(int)
    record = table["subject"] + "_" + number.astype(str) + ".edf"
    return pd.DataFrame({"record": record, "onset": table["time"] % (3 * HOUR + 60)})


SPELLINGS = {
    "on the clock": lambda table: table.assign(time=table["time"] + EPOCH),
    "dates": lambda table: table.assign(time=pd.to_datetime(table["time"] + EPOCH, unit="s")),
    "hours": lambda t: pd.DataFrame(
        {"Patient": t["subject"].str.upper(), "Time (h)": t["time"] / HOUR}
    ),
    "within records": in_records,
    "as detections": lambda table: in_records(table).assign(duration=10),
    "with a flag": lambda t: pd.concat(
        [t.assign(alarm=1), t.assign(time=t["time"] + 3000, alarm=0)]
    ),
}


@pytest.mark.slow
@pytest.mark.parametrize("spelt", SPELLINGS.values(), ids=SPELLINGS)
def test_a_list_of_alarms_is_scored_as_alarms(spelt):
    result = score(spelt(alarms()))
    assert result.about_track.metric == "sensitivity-above-chance" and counts(result) == [6, 6, 1]
    assert result.metrics["lead_time_seconds"] == pytest.approx(1200)


def test_alarms_in_the_training_time_are_said_not_to_count():
    result = score(pd.concat([alarms(), pd.DataFrame({"subject": ["p01"], "time": [6000]})]))
    assert counts(result) == [6, 6, 1] and any("count: 1 of 8" in note for note in result.notes)


@pytest.mark.slow
def test_times_that_fit_two_clocks_are_not_guessed():
    dataset = ward(first_start=8 * HOUR)
    with pytest.raises(sb.InputError, match="--column elapsed=time"):
        score(alarms(), dataset=dataset)
    assert counts(score(alarms(), dataset=dataset, columns={"elapsed": "time"})) == [6, 6, 1]


REFUSED = {
    "no series of risks for p02": (lambda: risks().query("subject == 'p01'"), {}),
    "has no risk for 100% of the tested time": (lambda: risks().eval("time = time / 60"), {}),
    "Hardly a row lies in that time": (lambda: risks().eval("time = time * 1000"), {}),
    "another risk at the same time": (lambda: pd.concat([risks(), risks(high=0.3)]), {}),
    "in per cent": (lambda: risks(high=20), {}),
    "no such subject": (lambda: risks().replace("p02", "p03"), {}),
    "could change what the rows mean": (lambda: risks().rename(columns={"risk": "yhat"}), {}),
    "met on inner folds": (risks, {"settings": {"time_in_warning": 0.2}}),
    "from 0 to 1": (risks, {"threshold": 30}),
    "passed their threshold already": (alarms, {"threshold": 0.1}),
    "needs a risk": (alarms, {"settings": {"metric": "brier-skill"}}),
    "name the column time_hours": (lambda: alarms().eval("time = time / 3600"), {}),
}


@pytest.mark.slow
@pytest.mark.parametrize("message", REFUSED)
def test_what_would_give_a_wrong_number_is_refused(message):
    table, options = REFUSED[message]
    with pytest.raises(sb.InputError, match=message):
        score(table(), **options)


@pytest.mark.parametrize(
    ("name", "save", "kind"),
    [
        ("risks.npy", np.save, "NumPy"),
        ("risks.npz", np.savez, "NumPy"),
        ("risks.mat", lambda path, values: savemat(path, {"risk": values}), "MATLAB"),
        ("old.mat", lambda path, values: savemat(path, {"risk": values}, format="4"), "MATLAB"),
    ],
)
def test_a_binary_file_is_refused_for_what_it_is(name, save, kind):
    save(name, np.linspace(0, 1, 50))
    with pytest.raises(sb.InputError, match=f"is a {kind} file. Save it as a CSV"):
        score(Path(name))


@pytest.mark.slow
def test_brier_skill_ranks_risks_without_a_threshold():
    result = score(risks(high=0.8), settings={"metric": "brier-skill"})
    low, high = result.interval
    assert 0 < low < result.score == pytest.approx(result.metrics["brier_skill"]) and high <= 1
    assert result.p_chance < 0.05


def test_brier_skill_is_scikit_learns_and_a_signal_that_is_badly_calibrated_has_none():
    from sklearn.metrics import brier_score_loss

    y = (np.arange(400) % 40 == 7).astype(int)
    for low, is_above in ((0.01, True), (0.5, False)):
        forecast = low + 0.4 * y
        found = sb.scoring.score_arrays(y, forecast, metric="brier-skill", base_rate=0.02)
        reference = brier_score_loss(y, np.full(len(y), 0.02))
        assert found.score == pytest.approx(1 - brier_score_loss(y, forecast) / reference)
        assert (found.p_chance < 0.05) == is_above
    with pytest.raises(sb.InputError, match="base_rate"):
        sb.scoring.score_arrays(y, forecast, metric="brier-skill")


@pytest.mark.slow
def test_the_command_writes_alarms_and_prints_the_curve(cli):
    track = ("sim-detection", "--set", "subjects=sim_1")
    files = ("--alarms", "alarms.csv", "--predictions", "scores.csv")
    _, own = cli("run", *track, "-m", "always-on", "-m", "chance", *files, "--json").json
    [again] = cli("score", "alarms.csv", "--track", *track, "--name", "chance", "--json").json
    assert again["metrics"]["false_alarms"] == own["metrics"]["false_alarms"] > 0
    said = cli("score", "scores.csv", "--track", *track, "--name", "chance", "--threshold", 0.9)
    assert "At other thresholds" in said.stdout and "optimistic" in said.stdout
    assert own["operating_curve"]["sensitivity"] == [1, 0]
