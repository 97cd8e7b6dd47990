"""`score` on SzCORE's event files, and our own detections in that format."""

import importlib.util
import os
import zipfile
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import seizurebench as sb
from seizurebench.results.detections import write_detections
from seizurebench.running.runner import open_track

pytestmark = pytest.mark.slow

HEADER = "onset\tduration\teventType\tconfidence\tchannels\tdateTime\trecordingDuration\n"
MEASURES = [
    (kind, name) for kind in ("event", "sample") for name in ("sensitivity", "precision", "f1")
]


@pytest.fixture
def szcore():
    """SzCORE's own scores of two folders, under our names."""
    if not importlib.util.find_spec("szcore_evaluation"):
        stop = pytest.fail if os.environ.get("SEIZUREBENCH_REQUIRE_DATA") else pytest.skip
        stop("It needs szcore-evaluation, installed as tox.ini does.")
    from szcore_evaluation.evaluate import evaluate_dataset

    def scores(truth, hypothesis):
        found = evaluate_dataset(Path(truth), Path(hypothesis), Path("szcore.json"))
        named = {f"{kind}_{name}": found[f"{kind}_results"][name] for kind, name in MEASURES}
        return {**named, "false_alarms_per_day": found["event_results"]["fpRate"]}

    return scores


def ours(result):
    names = [*(f"{kind}_{name}" for kind, name in MEASURES), "false_alarms_per_day"]
    return {
        name: np.nan if result.metrics[name] is None else result.metrics[name] for name in names
    }


def write_events(folder, subject, run, events, seconds=3600):
    name = f"sub-{subject:02}_ses-01_task-szMonitoring_run-{run:02}"
    path = Path(folder, f"sub-{subject:02}", "ses-01", "eeg", f"{name}_events.tsv")
    path.parent.mkdir(parents=True, exist_ok=True)
    rows = [(*event, "sz") for event in events] or [(0, seconds, "bckg")]
    # The runs of an hour follow each other with no gap, and are still scored apart.
    date = f"2020-03-04 {run:02}:00:00"
    lines = [f"{a:.2f}\t{b:.2f}\t{kind}\tn/a\tn/a\t{date}\t{seconds:.2f}\n" for a, b, kind in rows]
    path.write_text(HEADER + "".join(lines))
    return path


def random_folders(random):
    """Subject 1 has no seizure. Detections crowd round the edges that the rules care about."""
    for subject in range(1, 5):
        for run in range(random.integers(2, 5)):
            seconds = 3600 if subject == 2 else random.uniform(900, 4000)
            count = 0 if subject == 1 else random.integers(run == 0, 4)
            onsets = random.uniform(0, seconds - 5, count)
            lengths = random.choice([0.6, 20, 80, 299.5, 620], count) + random.uniform(0, 1, count)
            write_events("truth", subject, run, list(zip(onsets, lengths, strict=True)), seconds)
            if random.random() < 0.2 and (subject, run) != (1, 0):
                continue
            near = np.r_[onsets - 35, onsets, onsets + lengths + 60]
            starts = np.r_[
                near + random.uniform(-1.5, 1.5, len(near)), random.uniform(0, seconds, 4)
            ]
            starts = random.permutation(starts[random.random(len(starts)) < 0.6].clip(0, seconds))
            starts = np.r_[starts, starts[:1] + 95 + random.uniform(-1, 1)].clip(0, seconds)
            durations = random.choice([0, 0.4, 5, 5, 5, 300.5, 700], len(starts))
            write_events("mine", subject, run, list(zip(starts, durations, strict=True)), seconds)


@pytest.mark.parametrize("seed", range(20))
def test_scores_equal_szcores_on_random_folders(szcore, seed):
    random_folders(np.random.default_rng(seed))
    result = sb.score_predictions("mine", "truth")
    assert ours(result) == pytest.approx(szcore("truth", "mine"), abs=1e-12, nan_ok=True)
    assert result.score == result.metrics["event_f1"]


@pytest.fixture
def truth():
    """Two seizures in sub-01, and none in sub-02."""
    write_events("truth", 1, 1, [(100, 60)])
    write_events("truth", 1, 2, [(1000, 40)])
    write_events("truth", 2, 1, [])
    return "sub-01_ses-01_task-szMonitoring_run-01"


def test_a_worked_folder(truth, cli):
    write_events("mine", 1, 1, [(110.9, 20.5), (2000, 10)])
    write_events("mine", 2, 1, [(5, 10)])
    (result,) = cli("score", "mine", "--track", "truth", "--json").json
    # sub-01 has one hit, one miss and one false alarm; 21 of its 31 detected seconds are ictal.
    assert result["subjects"] == {"sub-01": 0.5, "sub-02": 0}
    expected = {
        "event_f1": 0.25,
        "event_sensitivity": 0.5,
        "sample_sensitivity": 0.21,
        "sample_precision": 21 / 31 / 2,
        "sample_f1": 42 / 131 / 2,
        "false_alarms_per_day": (12 + 24) / 2,
    }
    assert {name: result["metrics"][name] for name in expected} == pytest.approx(expected)
    assert (result["method"], result["self_reported"], result["ranked"]) == ("mine", True, False)
    assert "1 of 3 recordings have no file" in result["notes"][0]
    assert "0.1603" in cli("score", "mine", "--track", "truth").stdout
    assert cli("leaderboard", "results", "--no-standing").status == 0
    only = sb.score_predictions("mine", "truth", settings={"subjects": "sub-01"})
    assert only.score == 0.5 and only.contest != result["contest"]


TABLES = {
    "plain": "record,onset,duration\n{0},110.9,20.5\n{0},2000,10\n",
    "european": "Record;Onset (s);Duration (s)\r\n{0};110,9;20,5\r\n\r\n{0};2000;10\r\n",
    "ends": "file,start,end\neeg/{0}_eeg.edf,2000,2010\n{0}_eeg.edf,110.9,131.4\n",
    "clock": "record,onset,duration\n{0},0:01:50.9,20.5\n{0},0:33:20,10\n",
    "labels": "record,onset,duration,label\n{0},110.9,20.5,1\n{0},900,9,0\n{0},2000,10,1\n",
    "one recording": "onset\tduration\n110.9\t20.5\n2000\t10\n",
}


@pytest.mark.parametrize("form", TABLES)
def test_one_table_scores_as_the_folder_does(truth, form):
    write_events("mine", 1, 1, [(110.9, 20.5), (2000, 10)])
    path = Path(f"{truth}_events.tsv" if form == "one recording" else "mine.csv")
    path.write_bytes(TABLES[form].format(truth.upper().replace("-01", "-1")).encode("utf-8-sig"))
    from_table, from_folder = (sb.score_predictions(each, "truth") for each in (path, "mine"))
    assert (from_table.score, from_table.metrics) == (0.5, from_folder.metrics)


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ("2000.00", "512000", "run-02_events.tsv, line 3: a detection begins at 512000 s"),
        ("2000.00", "20?0", "run-02_events.tsv, line 3: onset is '20?0'"),
        ("\t10.00", "\t-10", "run-02_events.tsv, line 3: duration is '-10'"),
        ("\t10.00", "\tn/a", "run-02_events.tsv, line 3: duration is 'n/a'"),
        ("\tsz\t", "\tspike\t", "type 'spike', and none of the type sz"),
        ("10.00\tsz", "10.00\tsz?", "line 3: eventtype is 'sz?'"),
        ("onset", "when", "has no column onset"),
    ],
)
def test_a_faulty_file_is_refused_by_name(truth, cli, old, new, cause):
    write_events("mine", 1, 1, [])
    path = write_events("mine", 1, 2, [(5, 5), (2000, 10)])
    path.write_text(path.read_text().replace(old, new))
    finished = cli("score", "mine", "--track", "truth")
    assert finished.status == 2 and cause in finished.stderr
    assert not Path("results").exists()


def test_detections_that_fit_no_recording_or_fit_twice_are_refused(truth):
    write_events("others", 7, 1, [(5, 5)])
    write_events("two/first", 1, 1, [])
    write_events("two/second", 1, 1, [])
    Path("typo.csv").write_text(f"record,onset,duration\n{truth},1,2\nrun-9,1,2\n")
    for path, track, cause in [
        ("others", "truth", "has no file for any recording"),
        ("two", "truth", "is for the same recording as"),
        ("typo.csv", "truth", "line 3: record is 'run-9'"),
        ("two/first", "sim-holdout", "has labelled clips"),
    ]:
        with pytest.raises(sb.InputError, match=cause):
            sb.score_predictions(path, track)


def test_no_event_reaches_into_the_next_file(szcore):
    write_events("truth", 1, 1, [(3580, 20)])
    write_events("truth", 1, 2, [(0, 5)])
    write_events("truth", 1, 3, [(3590, 40)])
    write_events("truth", 1, 4, [])
    for run, events in enumerate([[(3590, 30)], [(3500, 100)], [(0, 10)], [(0, 10)]], 1):
        write_events("mine", 1, run, events)
    result = sb.score_predictions("mine", "truth")
    assert ours(result) == pytest.approx(szcore("truth", "mine"))
    assert (result.metrics["seizures"], result.metrics["false_alarms"]) == (3, 3)


def test_what_szcore_drops_in_silence_is_said(truth):
    write_events("mine", 1, 1, [(110, 20), (900.2, 0.5)], seconds=3590)
    write_events("mine", 9, 1, [(110, 20)])
    notes = " ".join(sb.score_predictions("mine", "truth").notes)
    assert f"The recordingDuration of {truth} is not" in notes
    assert "1 detections lie within one second" in notes
    assert "fit no recording are not read: sub-09" in notes


def test_chbmits_summaries_suffice(samples):
    Path("chbmit").symlink_to(samples / "chbmit")
    seizures = sb.load_dataset("chbmit", ".").seizures
    seizures.to_csv("mine.csv", index=False)
    result = sb.score_predictions("mine.csv", "chbmit-cross-patient", data=".")
    assert len(seizures) == 198 and len(result.subjects) == 24
    assert (result.score, result.metrics["sample_f1"], result.metrics["false_alarms"]) == (1, 1, 0)
    # Its summary gives no times.
    assert result.subject_metrics["chb24"]["false_alarms_per_day"] is None


def test_real_sidecars_count_every_recording(samples):
    zipfile.ZipFile(samples / "bids" / "nm000110.zip").extractall()
    result = sb.score_predictions("nm000110", "nm000110")
    assert (result.score, result.about_track.examples) == (1, 686)
    assert result.metrics["tested_hours"] == pytest.approx(983, abs=1)


class Loud(sb.Method):
    """Noisy enough to miss and to raise false alarms."""

    view = sb.views.Bands()

    def fit(self, train):
        self.usual = np.quantile(np.asarray(train.x)[:, 0, 2, 0], 0.9)

    def predict(self, x):
        return 1 / (1 + np.exp(self.usual - np.asarray(x)[:, 0, 2, 0]))


def detections_of_a_run(track, folder, **settings):
    (result,) = sb.run(track, Loud, settings=settings)
    prepared = open_track(track, settings)
    return result, lambda: write_detections(result, prepared, folder)


SIMULATED = {"subjects": 3, "files": 3, "file_seconds": 602, "seizures": 3, "rate": 64}


def test_our_detections_get_the_runs_scores_from_szcore_and_from_score(szcore):
    sb.datasets.simulate("bids", "truth", **SIMULATED)
    result, write = detections_of_a_run("truth", "mine", split="leave-one-subject-out")
    written = [path.relative_to("mine") for path in write()]
    assert sorted(written) == sorted(p.relative_to("truth") for p in Path("truth").rglob("*.tsv"))
    assert 0 < result.metrics["sample_f1"] < 1
    assert ours(result) == pytest.approx(szcore("truth", "mine"))
    assert ours(result) == pytest.approx(ours(sb.score_predictions("mine", "truth")))
    assert len(write()) == 9, "A second run replaces its own files."


def test_run_writes_what_score_reads(cli):
    sb.datasets.simulate("chbmit", "truth", **SIMULATED)
    arguments = ["truth", "--split", "leave-one-subject-out", "-m", "always-on", "--json"]
    (ran,) = cli("run", *arguments, "--predictions", "mine").json
    (scored,) = cli("score", "mine", "--track", "truth", "--json").json
    assert Path("mine/chb02/chb02_03_events.tsv").is_file()
    assert scored["subjects"] == pytest.approx(ran["subjects"])


def test_detections_never_replace_annotations():
    sb.datasets.simulate("bids", "truth", **SIMULATED)
    before = [path.read_text() for path in sorted(Path("truth").rglob("*.tsv"))]
    _, write = detections_of_a_run("truth", "truth", split="leave-one-subject-out")
    with pytest.raises(sb.InputError, match="holds annotations"):
        write()
    assert [path.read_text() for path in sorted(Path("truth").rglob("*.tsv"))] == before


def test_any_record_name_stays_in_the_folder_and_is_found_again():
    simulated = sb.datasets.simulate_recordings(**SIMULATED)
    odd = ["../up", "/root", "a:b?", "a%3Ab?", "x/1", "y/1", "X/01", "é.edf", ".hidden"]
    names = dict(zip(simulated.records["record"], odd, strict=True))
    dataset = sb.Dataset(
        "odd",
        "Odd names",
        simulated.records.replace({"record": names}),
        {names[name]: source for name, source in simulated.sources.items()},
        simulated.seizures.replace({"record": names}),
    )
    result, write = detections_of_a_run(dataset, "deep/mine", split="leave-one-subject-out")
    assert all(path.resolve().is_relative_to(Path("deep/mine").resolve()) for path in write())
    again = sb.score_predictions("deep/mine", dataset)
    assert ours(again) == pytest.approx(ours(result)) and not again.notes


def test_a_run_that_tests_part_of_the_time_says_so(caplog):
    sb.datasets.simulate("edf", "truth", **{**SIMULATED, "subjects": 1, "files": 6, "seizures": 4})
    _, write = detections_of_a_run("truth", "mine", split="forward")
    written = write()
    assert 0 < len(written) < 6 and "did not test all of sim_1_01" in caplog.text
    assert set(pd.read_csv(written[0], sep="\t")["recordingDuration"]) == {602}
