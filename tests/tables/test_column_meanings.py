"""Tables whose columns could be taken for something else. All values are made up."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from sklearn.metrics import roc_auc_score

import seizurebench as sb
from datasets.reader_files import channels, notes_of, seizure_rows, warnings_of, write, write_edf


@pytest.fixture
def tested():
    """The 24 test rows of a table, with a probability that is often right."""
    random, rows = np.random.default_rng(1), np.arange(40)
    data = pd.DataFrame({"record": [f"e{row}" for row in rows], "group": rows // 2})
    data = data.assign(label=rows // 2 % 2, role=np.where(rows < 16, "train", "test"))
    data.assign(power=random.normal(size=40)).to_csv("data.csv", index=False)
    chance = (0.25 * data["label"] + 0.7 * random.random(40)).round(3)
    return data.assign(p=chance, other=1 - chance, said=(chance >= 0.5).astype(int))[16:]


def auc_of(tested, own, header, **options):
    tested[["record", *own]].to_csv("made.csv", index=False, header=header)
    return sb.score_predictions("made.csv", "data.csv", **options)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("own", "header"),
    [
        (["label", "p"], ["example", "class", "prob"]),
        (["p", "label"], ["example", "prob", "class"]),
        (["said", "p"], ["example", "prediction", "proba"]),
        (["label", "said", "p"], ["example", "y_true", "y_pred", "score"]),
    ],
)
def test_the_probability_is_the_score_and_the_other_columns_are_named(tested, own, header):
    result = auc_of(tested, own, header)
    assert result.score == pytest.approx(roc_auc_score(tested["label"], tested["p"]))
    assert 0.6 < result.score < 0.95
    (note,) = (note for note in result.notes if note.startswith("Columns read"))
    assert all(name in note for name in header)


@pytest.mark.parametrize("second", ["label", "other"])
def test_without_a_header_a_third_column_must_be_settled(tested, second):
    with pytest.raises(sb.InputError, match="--column score=3 --column ignore=2"):
        auc_of(tested, [second, "p"], False)
    result = auc_of(tested, [second, "p"], False, columns={"score": "3", "ignore": "2"})
    assert result.score == pytest.approx(roc_auc_score(tested["label"], tested["p"]))


def test_scores_that_equal_the_labels_carry_a_warning(tested):
    def warned(own):
        notes = auc_of(tested, [own], ["example", "score"]).notes
        return any("equal the true labels" in note for note in notes)

    assert warned("label") and not warned("p")


def test_a_feature_that_gives_the_labels_away_is_a_warning_on_the_result(cli):
    random, groups = np.random.default_rng(0), np.arange(120) // 4
    table = pd.DataFrame({"group": groups, "label": groups % 2, "a": random.normal(size=120)})
    table.to_csv("sound.csv", index=False)
    table.assign(seizure_type=groups % 2 * (1 + groups % 3)).to_csv("leaky.csv", index=False)
    assert "Warning: The label follows from one column alone: seizure_type" in " ".join(
        cli("run", "leaky.csv", "-m", "lda").stdout.split()
    )
    assert "Warning" not in cli("run", "sound.csv", "-m", "lda").stdout


@pytest.fixture
def windows():
    """A detector's windows of 20 s in half an hour, of which two are the seizures."""
    write_edf("ward/a/r.edf", channels("C3", seconds=1800, rate=2), rate=2)
    write("ward/seizures.csv", "file,onset,duration\nr,400,20\nr,1200,20\n")
    onsets = np.arange(0, 1800, 20)
    table = pd.DataFrame({"record": "r", "onset": onsets, "end": onsets + 20})
    return table, np.isin(onsets, [400, 1200])


@pytest.mark.slow
@pytest.mark.parametrize("name", ["prediction", "pred", "label", "detected"])
@pytest.mark.parametrize("words", [(0, 1), ("no", "yes"), (False, True), ("bckg", "sz")])
def test_rows_that_are_marked_as_nothing_are_no_detections(windows, name, words):
    table, found = windows
    marks = [words[int(each)] for each in found]
    result = sb.score_predictions(table.assign(**{name: marks}), "./ward")
    assert (result.score, result.metrics["false_alarms"]) == (1, 0)
    assert any("left out" in note and "and 83 more" in note for note in result.notes)


@pytest.mark.parametrize("in_a_folder", [False, True])
def test_a_probability_beside_detections_must_be_settled(windows, in_a_folder):
    table, found = windows
    table = table.assign(confidence=np.where(found, 0.99, 0.01))
    given = "found" if in_a_folder else "found.csv"
    if in_a_folder:
        Path("found").mkdir()
        table.drop(columns="record").to_csv("found/r_events.tsv", sep="\t", index=False)
    else:
        table.to_csv(given, index=False)
    with pytest.raises(sb.InputError, match="--column score=confidence"):
        sb.score_predictions(given, "./ward")
    assert sb.score_predictions(given, "./ward", columns={"score": "confidence"}).score == 1


def test_a_length_in_samples_does_not_beat_the_end(windows):
    table = pd.DataFrame({"record": "r", "start": [400, 1200], "end": [420, 1220], "length": 160})
    with pytest.raises(sb.InputError, match="length is '160' and end is '420'"):
        sb.score_predictions(table, "./ward")
    result = sb.score_predictions(table, "./ward", columns={"ignore": "length"})
    assert result.metrics["sample_f1"] == 1


def listed(name, *marks):
    write_edf("ward/a/r.edf", channels("C3", seconds=60))
    rows = [f"r,{onset},5,{mark}" for onset, mark in zip((5, 20, 40), marks, strict=True)]
    write("ward/seizures.csv", "\n".join([f"file,onset,duration,{name}", *rows]))
    return sb.load_dataset("./ward")


@pytest.mark.slow
@pytest.mark.parametrize(
    ("name", "no", "yes"),
    [
        ("label", "N", "Y"),
        ("label", "0.0", "1.0"),
        ("label", "no", "yes"),
        ("is_seizure", "0", "1"),
        ("Seizure?", "FALSE", "TRUE"),
        ("type", "sleep", "seizure"),
    ],
)
def test_listed_rows_that_are_marked_as_no_seizure_are_left_out_by_line(name, no, yes):
    dataset = listed(name, no, yes, no)
    assert seizure_rows(dataset) == [("r", 20, 5)]
    assert "lines 2, 4" in notes_of(dataset) + warnings_of("./ward")


def test_a_list_whose_rows_are_all_marked_0_has_no_seizure():
    assert seizure_rows(listed("label", 0, 0, 0)) == []


def test_a_listed_seizure_in_a_gap_is_named_by_its_line():
    onsets = [*range(30), *range(630, 660)]
    write_edf("ward/a/r.edf", channels("C3", seconds=60), onsets=onsets, kind="EDF+D")
    write("ward/seizures.csv", "file,onset,duration\nr,10,5\nr,40,10\n")
    assert seizure_rows(sb.load_dataset("./ward")) == [("r~1", 10, 5)]
    assert "seizures.csv, line 3: the seizure at 40 s lies in a gap" in warnings_of("./ward")
