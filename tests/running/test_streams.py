"""A streaming method gets the past alone, and is ranked only where time tells it nothing."""

import shutil
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import stream_methods
from stream_methods import ClockReader, Counter, Trailing

import seizurebench as sb

pytestmark = pytest.mark.slow

RATE, FILE_SECONDS, FILES = 16, 2400, 8
RULES = {"embargo_seconds": 90, "group_seconds": 600}


def recordings(subjects=1, roles=False, clock=True, clustered=False):
    """Noise with loud seizures of 24 s at random times: one a file, or two in each later file."""
    random, rows, sources, seizures = np.random.default_rng(3), [], {}, []
    for subject, file in np.ndindex(subjects, FILES):
        name, onsets = f"s{subject}-{file}", 4 * random.integers(100, 500, 1)
        if clustered:
            onsets = 4 * random.integers([80, 350], [250, 520]) if file >= FILES // 2 else []
        signal = random.normal(size=(1, FILE_SECONDS * RATE))
        for onset in onsets:
            signal[:, onset * RATE : (onset + 24) * RATE] *= 6
            seizures.append((name, onset, 24.0))
        sources[name] = sb.datasets.MemorySource(signal, RATE)
        start = file * (FILE_SECONDS + 60.0) if clock else np.nan
        role = ("test" if file >= (6 if clustered else 4) else "train") if roles else ""
        rows.append((name, f"s{subject}", start, start + 3600, role))
    columns = ["record", "subject", "start", "time_of_day_seconds", "role"]
    marked = pd.DataFrame(seizures, columns=["record", "onset", "duration"])
    return sb.Dataset(
        "made", "Made", pd.DataFrame(rows, columns=columns), sources, marked, simulated=True
    )


def run(dataset, method, split, **options):
    (result,) = sb.run(dataset, method, task="detection", split=split, **options)
    assert result.status == "ok", result.reason
    return result


def submission(name):
    folder = Path("submissions") / "mine"
    folder.mkdir(parents=True)
    (folder / "submission.toml").write_text('name = "mine"\nauthors = ["A"]\ndescription = "B"\n')
    (folder / "method.py").write_text(f"from stream_methods import {name}")
    shutil.copy(stream_methods.__file__, folder)
    return folder


@pytest.fixture(params=[False, True], ids=["process", "sandbox"])
def sandbox(request):
    if request.param:
        request.getfixturevalue("bubblewrap")
    return request.param


def test_now_tells_the_time_in_the_stream_the_gap_and_the_clock():
    calls = []

    class Listener(sb.StreamingMethod):
        view = {"bands": sb.views.Bands(frame=4), "raw": sb.views.Raw()}

        def fit(self, train):
            assert np.array_equal(train.time_of_day_seconds, train.times + 3600)

        def start(self):
            calls.append([])

        def step(self, x, now):
            assert x["raw"].shape == (1, 4 * RATE)
            calls[-1].append(now)
            return 0.5

    run(recordings(roles=True), Listener, "holdout")
    tested, begins = calls[0], 4 * 2460 + 3600
    assert len(tested) == 4 * 600
    assert tested[:2] == [sb.Now(0, 0, begins), sb.Now(4, 0, begins + 4)]
    assert tested[600] == sb.Now(2460, 60, begins + 2460)


def test_a_record_without_a_start_is_a_stream_of_its_own():
    firsts = []

    class Listener(Trailing):
        def step(self, x, now):
            firsts.extend([now] if now.seconds == 0 else [])
            assert now.seconds < FILE_SECONDS
            return 0.5

    run(recordings(roles=True, clock=False), Listener, "holdout")
    assert set(firsts) == {sb.Now(0, 0, None)}


def test_changing_the_signal_after_a_time_changes_no_earlier_score():
    dataset = recordings(roles=True)
    signal = dataset.sources["s0-6"].data.copy()
    signal[:, 1000 * RATE :] *= 3
    changed = replace(
        dataset, sources={**dataset.sources, "s0-6": sb.datasets.MemorySource(signal, RATE)}
    )
    first, second = (run(each, Trailing, "holdout").predictions() for each in (dataset, changed))
    earlier = first.start_seconds + 4 <= 6 * 2460 + 1000
    assert first.score[earlier].equals(second.score[earlier])
    assert (first.score[~earlier] != second.score[~earlier]).iloc[:100].all()


def test_a_submission_streams_as_its_class_does(sandbox):
    dataset = recordings(roles=True)
    here = run(dataset, Trailing, "holdout")
    apart = run(dataset, submission("Trailing"), "holdout", sandbox=sandbox)
    assert (here.score, here.ranked, apart.ranked) == (1, True, True)
    assert apart.predictions().equals(here.predictions())


def test_a_submission_s_process_holds_no_window_but_the_present_one():
    dataset = recordings(roles=True)
    assert run(dataset, stream_methods.LooksForTheFuture, "holdout").notes[-1] != "0 other windows"
    assert run(dataset, submission("LooksForTheFuture"), "holdout").notes[-1] == "0 other windows"


@pytest.mark.parametrize("cheat", [Counter, ClockReader])
def test_time_alone_finds_seizures_that_are_left_out_one_by_one(cheat):
    result = run(recordings(clustered=True), cheat, "leave-one-seizure-out", settings=RULES)
    assert result.metrics["event_sensitivity"] >= 0.75
    assert result.p_chance < 0.01
    assert "a counter or a clock could find them" in result.unranked_because[-1]


@pytest.mark.parametrize("cheat", [Counter, ClockReader])
@pytest.mark.parametrize(
    ("split", "layout"),
    [("forward", {}), ("holdout", {"roles": True}), ("leave-one-subject-out", {"subjects": 2})],
)
def test_time_alone_gains_nothing_where_streams_are_ranked(cheat, split, layout):
    result = run(recordings(clustered=True, **layout), cheat, split, settings=RULES)
    assert result.unranked_because[1:] == []
    assert result.p_chance > 0.05
    assert result.score < 0.25


def test_a_stream_is_not_ranked_where_training_records_follow_the_tested_ones():
    dataset = recordings(roles=True)
    roles = ["train", "train", "test", "test", *["train"] * 4]
    result = run(replace(dataset, records=dataset.records.assign(role=roles)), Trailing, "holdout")
    assert "not known to follow all training records" in result.unranked_because[-1]


def test_an_ordinary_method_with_memory_gets_no_score():
    class Smooths(sb.Method):
        view = sb.views.Bands(frame=4)

        def fit(self, train):
            pass

        def predict(self, x):
            level = pd.Series(np.asarray(x).mean(axis=(1, 2, 3))).ewm(span=5).mean()
            return 1 / (1 + np.exp(-level.to_numpy()))

    result = run(recordings(roles=True), Smooths, "holdout")
    assert (result.score, result.interval, result.metrics, result.ranked) == (None, None, {}, False)
    assert "sb.StreamingMethod" in result.undefined["score"]


def test_a_stream_needs_a_continuous_track_and_one_probability():
    class Vague(Trailing):
        def step(self, x, now):
            return None

    assert sb.run("sim-holdout", Trailing)[0].status == "not-applicable"
    (result,) = sb.run(recordings(roles=True), Vague, task="detection")
    assert (result.status, result.reason[:18]) == ("failed", "step returned None")
