"""Nothing that a method is told, up to a time, depends on a seizure that begins later."""

import hashlib

import numpy as np
import pandas as pd
import pytest

import seizurebench as sb

pytestmark = pytest.mark.slow

FILES, FILE_SECONDS = 6, 900
#: Some files touch, and some have a gap before them.
STARTS = np.cumsum([0, 900, 907, 900, 1300, 900]).astype(float)
DETECTION = {"window": 10, "embargo": 60, "group": 600}
PREDICTION = {
    **DETECTION,
    **{"horizon": 20, "occurrence": 100, "lead": 150, "postictal": 60, "interictal": 200},
}
ROLES = {"role": ["train"] * 3 + ["test"] * 3}
#: The task, the split, the track's settings, and further columns of the records.
CASES = {
    "detection": ("detection", "forward", DETECTION, {}),
    "look-ahead": ("detection", "forward", {**DETECTION, "ahead": 45, "embargo": 0}, {}),
    "prediction": ("prediction", "forward", PREDICTION, {}),
    "own groups": ("prediction", "forward", PREDICTION, {"group": list("abcdce")}),
    "detection on a holdout": ("detection", "holdout", {**DETECTION, "embargo": 0}, ROLES),
    "prediction on a holdout": ("prediction", "holdout", PREDICTION, ROLES),
    "across subjects": ("detection", "leave-one-subject-out", {**DETECTION, "ahead": 45}, {}),
}


class Witness(sb.StreamingMethod):
    """Its score is a hash of all that it has been told so far."""

    view = sb.views.Nothing()

    def fit(self, train):
        self.told = hashlib.sha256(str(self.context.seed).encode())
        columns = ("y", "groups", "positions", "times", "subjects", "time_of_day_seconds")
        for name in columns:
            self.told.update(getattr(train, name).tobytes())

    def start(self):
        self.told.update(b"start")

    def step(self, x, now):
        self.told.update(repr(now).encode())
        return int(self.told.hexdigest()[:6], 16) / 16**6


def recordings(onsets_by_subject, columns):
    """The same signal whatever the onsets are, which are seconds on the subject's clock."""
    records, sources, seizures = [], {}, []
    for subject, onsets in onsets_by_subject.items():
        names = [f"{subject}{file}" for file in range(FILES)]
        own = {"record": names, "subject": subject, "start": STARTS, "time_of_day_seconds": STARTS}
        records.append(pd.DataFrame({**own, **columns}))
        sources |= {
            name: sb.datasets.MemorySource(np.zeros((1, FILE_SECONDS)), 1) for name in names
        }
        for onset in onsets:
            file = np.searchsorted(STARTS, onset, "right") - 1
            if onset - STARTS[file] < FILE_SECONDS:
                seizures.append((names[file], onset - STARTS[file], 40.0))
    marked = pd.DataFrame(seizures, columns=["record", "onset", "duration"])
    return sb.Dataset("made", "Made", pd.concat(records, ignore_index=True), sources, marked)


def witnessed(case, onsets):
    """Each tested window of subject `a`, with what the method knew and the rule that it got."""
    task, split, settings, columns = CASES[case]
    # With other subjects, the track can be scored whatever becomes of the first.
    others = "bc" if split == "leave-one-subject-out" else "b"
    dataset = recordings({"a": onsets, **dict.fromkeys(others, (400, 1400, 5000))}, columns)
    settings = {**settings, "training_seizures": 2}
    (result,) = sb.run(dataset, Witness, task=task, split=split, settings=settings, jobs=1)
    assert result.status == "ok", result.reason
    assert [why for why in result.unranked_because if "varied" not in why] == []
    windows = result.predictions().query("subject == 'a'")
    return windows[["example", "score", "fold"]].assign(
        rule=[repr(result.alarm_rules[fold]) for fold in windows["fold"]],
        end=windows["start_seconds"] + windows["duration_seconds"],
    )


@pytest.mark.parametrize("case", CASES)
def test_moving_adding_and_removing_later_seizures_changes_nothing_earlier(case):
    random = np.random.default_rng(list(CASES).index(case))
    onsets = np.array([450, 1350, 2300, 3200, 4400, 5300]) + random.integers(-90, 90, 6)
    before = witnessed(case, onsets)
    # A leak would show where a model has just been fitted, and where a gap is about to begin.
    refits, gap = before.groupby("fold")["end"].min().to_numpy(), STARTS[3] + FILE_SECONDS
    futures = {
        "removed": (refits[0], []),
        "moved": (refits[0], onsets[onsets > refits[0]] + random.integers(20, 200)),
        "added after a refit": (refits[-1], [refits[-1] + 1, *onsets[onsets > refits[-1]]]),
        "added before a gap": (gap - 2, [gap - 1, *random.integers(gap + 400, 5800, 2)]),
    }
    for change, (now, later) in futures.items():
        after = witnessed(case, [*onsets[onsets <= now], *later])
        past = [each[each["end"] <= now].to_numpy().tolist() for each in (before, after)]
        assert past[0], change
        assert past[0] == past[1], change


def test_the_witness_notices_a_seizure_that_has_happened():
    first, second = (witnessed("detection", [450, onset, 3200]) for onset in (1350, 1360))
    both = first.merge(second, on="example")
    assert (both["score_x"] != both["score_y"]).all()


def test_no_count_from_a_stream_s_start_finds_seizures_that_share_an_hour():
    class Clock(Witness):
        def step(self, x, now):
            return now.seconds / 1e4

    onsets = [300, 1100, 1650, 2400, 3150, 4300, 4950, 5700]
    (result,) = sb.run(recordings({"a": onsets}, {}), Clock, task="detection", split="forward")
    ictal = result.predictions().query("label == 1")
    counts = np.sort(ictal.groupby("fold")["score"].min()) * 1e4
    # A stream begins 300 s after a seizure of 40 s has ended, and so knows nothing of the next.
    assert counts == pytest.approx(np.sort(np.diff(onsets)[2:]) - 340, abs=8)
