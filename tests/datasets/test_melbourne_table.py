"""The Melbourne contest as a table of features, and the contest's own files of predictions."""

import pandas as pd
import pytest
from sklearn.metrics import roc_auc_score

import seizurebench as sb

pytestmark = pytest.mark.slow

TRACK = "melbourne2016-features-holdout"


@pytest.fixture
def entry(samples):
    return pd.read_csv(samples / "melbourne2016-predictions/winning-submission.csv")


def ecosystem_names(entry):
    return entry["File"].str.replace(r"new_(\d)_(\d+)\.mat", r"Pat\1Test_\2_0", regex=True)


@pytest.mark.parametrize("release", ["kaggle", "ecosystem", "public rows alone"])
def test_the_winners_entry_gets_its_known_score(entry, data_root, samples, release):
    key = pd.read_csv(samples / "melbourne2016/contest_test_data_labels_public.csv")
    both = entry.assign(image=ecosystem_names(entry)).merge(key.query("usage == 'Public'"))
    by_patient = [
        roc_auc_score(own["class"], own["Class"]) for _, own in both.groupby(both["image"].str[:4])
    ]
    {
        "kaggle": entry,
        "ecosystem": pd.DataFrame({"image": ecosystem_names(entry), "class": entry["Class"]}),
        "public rows alone": both[["File", "Class"]],
    }[release].to_csv("entry.csv", index=False)
    result = sb.score_predictions("entry.csv", TRACK, data=data_root)
    assert round(result.metrics["pooled_auc"], 4) == 0.8063
    assert result.score == pytest.approx(sum(by_patient) / 3)
    assert ("1,344 predictions" in " ".join(result.notes)) == (release != "public rows alone")


@pytest.mark.parametrize(
    ("name", "cause"),
    [
        ("new_1_217.mat", "a row for new_1_217.mat"),
        ("1_7_0.mat", "a row for 1_7_0.mat"),
        ("Pat1Test_2_0", "a second row"),
    ],
)
def test_rows_that_the_contest_s_test_set_lacks_are_refused(entry, data_root, name, cause):
    entry.loc[len(entry)] = [name, 0.5]
    entry.to_csv("entry.csv", index=False)
    with pytest.raises(sb.InputError, match=cause):
        sb.score_predictions("entry.csv", TRACK, data=data_root)


def test_the_table_is_credited_and_states_its_limits(data_root):
    dataset = sb.load_dataset("melbourne2016-features", data_root)
    assert dataset.records["role"].value_counts().to_dict() == {"train": 4699, "test": 564}
    assert dataset.read("new_1_1").shape == (128, 1, 1)
    assert "Kuhlmann" in dataset.citation and "third party" in dataset.notes[0]
    assert not dataset.warnings


def test_the_check_claims_no_hours_channels_or_seizures_that_it_cannot_know(cli, data_root):
    printed = cli("data", "check", "melbourne2016-features", "--data", data_root).stdout
    assert "Records: 5,263.\n" in printed
    assert not any(word in printed for word in ("Hours", "Channels", "Seizures"))
