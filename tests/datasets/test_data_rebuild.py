"""The standing board's datasets, rebuilt from their upstream files on a loopback mirror."""

import hashlib
import shutil
import tomllib
import zipfile
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
import upstream_files as upstream
from loopback_site import PAGE, serving

import seizurebench as sb
from seizurebench.datasets import fetching
from seizurebench.datasets.builtin import aes2014, chbmit_clips
from seizurebench.running.runner import open_track

STANDING = Path(__file__).parents[2] / "leaderboard" / "results"


@pytest.fixture(autouse=True)
def site(monkeypatch):
    with serving(monkeypatch) as site:
        yield site


@pytest.fixture
def chb01(site, data_root, samples):
    site.files = upstream.chb01_bandpower(data_root, samples)
    return site


@pytest.fixture
def two_people(site, data_root, samples, monkeypatch):
    """Cuts the 2014 features down to the 473 clips of its people."""
    people = ("Patient_1", "Patient_2")
    site.files = upstream.aes2014(data_root, samples, people)
    lines = (data_root / "aes2014/records.csv").read_bytes().splitlines(keepends=True)
    table = b"".join(line for line in lines if not line.startswith(b"Dog"))
    rebuild = aes2014.DATASET.rebuild
    digests = {f"{person}.npy": rebuild.digests[f"{person}.npy"] for person in people}
    digests["records.csv"] = hashlib.sha256(table).hexdigest()[:32]
    smaller = replace(aes2014.DATASET, rebuild=replace(rebuild, digests=digests))
    monkeypatch.setattr(aes2014, "DATASET", smaller)
    return site


def content(folder):
    return {path.name: path.read_bytes() for path in Path(folder).iterdir()}


def meaning(folder):
    description = tomllib.loads((folder / "dataset.toml").read_text())
    return description.get("rate"), description.get("features")


def contest(track, data, **settings):
    [result] = sb.run(track, "chance", data=data, settings=settings)
    return result.contest


@pytest.mark.slow
def test_the_board_is_rebuilt_byte_for_byte(two_people, cli, data_root, samples):
    site = two_people
    for name in set(fetching.BOARD_DATASETS) - {"aes2014"}:
        site.files |= getattr(upstream, name.replace("-", "_"))(data_root, samples)
    finished = cli("data", "fetch", "board", "--mirror", site.address)
    assert finished.status == 0, finished.stderr
    for credit in ("sienawork at 89553ee0", "Detti", "CC BY 4.0", "Kramer", "ODC-By", "Brinkmann"):
        assert credit in finished.stdout
    for credit in ("epilepsy-detection at d1b68b8c", "Shoeb", "gale31", "Kuhlmann"):
        assert credit in finished.stdout
    assert {path.name for path in Path("data").iterdir()} == set(fetching.BOARD_DATASETS)
    for name in ("siena-clips", "chbmit-clips", "kramer2008", "chb01-bandpower"):
        ours, theirs = content(f"data/{name}"), content(data_root / name)
        assert ours.keys() == theirs.keys()
        assert [file for file in ours if ours[file] != theirs[file]] == ["dataset.toml"]
        assert meaning(Path("data", name)) == meaning(data_root / name)
    for track in ("chbmit-clips-cross-patient", "melbourne2016-features-holdout"):
        ours, theirs = (open_track(track, data=root) for root in ("data", data_root))
        assert (ours.digest, ours.dataset.notes) == (theirs.digest, theirs.dataset.notes)

    site.asked.clear()
    again = cli("data", "fetch", "board", "--json").json
    assert ({file["status"] for file in again["files"]}, site.asked) == ({"present"}, [])
    assert all(all(source.values()) for source in again["sources"])


@pytest.mark.slow
def test_the_2014_features_land_on_the_same_contest(two_people, cli, data_root):
    assert "--features" in cli("data", "fetch", "aes2014").stdout
    assert two_people.asked == []
    assert cli("data", "fetch", "aes2014", "--features").status == 0
    assert meaning(Path("data/aes2014")) == meaning(data_root / "aes2014")
    people = {"subjects": "Patient_1,Patient_2"}
    assert contest("aes2014-holdout", "data", **people) == contest(
        "aes2014-holdout", data_root, **people
    )


def test_the_built_in_digests_are_those_of_the_board_s_data(site, data_root):
    assert set(sb.datasets.fetch("board", data_root)["status"]) == {"present"}
    assert site.asked == []


@pytest.mark.slow
def test_board_covers_every_real_track_of_the_standing_board():
    tracks = {result.track for result in sb.load_results(STANDING) if not result.simulated}
    assert {sb.load_track(track).dataset for track in tracks} <= set(fetching.BOARD_DATASETS)


def test_one_failure_does_not_stop_the_rest_of_the_board(chb01, cli, data_root, samples):
    chb01.files = {f"hub/{name}": body for name, body in chb01.files.items()}
    # This mirror stands for GitHub alone, so Bonn comes from its publisher.
    chb01.files |= upstream.bonn(data_root, samples)
    finished = cli("data", "fetch", "board", "--mirror", f"{chb01.address}/hub")
    assert finished.status == 2
    assert "Ready: bonn, chb01-bandpower." in finished.stderr
    assert sorted(path.name for path in Path("data").iterdir()) == ["bonn", "chb01-bandpower"]


@pytest.mark.slow
@pytest.mark.parametrize("place", ["publisher", "data root", "nowhere"])
def test_the_summary_of_chb01_is_found_beside_a_mirror_of_github(chb01, cli, place):
    summary = chb01.files.pop(upstream.SUMMARY)
    chb01.files = {f"hub/{name}": body for name, body in chb01.files.items()}
    copy = Path("data/chbmit", upstream.SUMMARY)
    if place == "publisher":
        chb01.files[upstream.SUMMARY] = summary
    elif place == "data root":
        copy.parent.mkdir(parents=True)
        copy.write_bytes(summary)
    finished = cli("data", "fetch", "chb01-bandpower", "--mirror", f"{chb01.address}/hub")
    if place == "nowhere":
        assert finished.status == 2 and str(copy) in finished.stderr
    else:
        assert len(sb.load_dataset("chb01-bandpower").seizures) == 5


@pytest.mark.slow
@pytest.mark.parametrize(
    ("fault", "cause"),
    [
        ("label", "records.csv does not match the built-in digest"),
        ("value", "Patient_1.npy does not match the built-in digest"),
        ("lost", "Patient_1.npy, records.csv does not match"),
        ("junk", "cannot be read"),
        ("bomb", "too large"),
        ("page", "may be an error page"),
    ],
)
def test_other_upstream_content_is_never_kept(two_people, fault, cause):
    files, path = two_people.files, upstream.archive_path(upstream.AES)
    Path("old.zip").write_bytes(files[path])
    with zipfile.ZipFile("old.zip") as old:
        clips = {name.partition("/")[2]: old.read(name) for name in old.namelist()[1:]}
    clip = "preprocessed/cnn/Patient_1/Patient_1_test_segment_0007.mat"
    if fault == "label":
        [key] = files.keys() - {path}
        files[key] = files[key].replace(b".mat,0", b".mat,1")
    elif fault == "lost":
        del clips[clip]
    else:
        other = upstream.matlab(data=np.zeros((15, 9, 20)))
        clips[clip] = {"junk": b"junk", "bomb": bytes(5 << 20)}.get(fault, other)
    files[path] = PAGE if fault == "page" else upstream.archive(upstream.AES, clips)
    with pytest.raises(sb.InputError, match=cause):
        sb.datasets.fetch("aes2014", features=True)
    assert not Path("data/aes2014").exists()


def test_an_archive_that_changes_while_it_is_resumed_is_fetched_anew(two_people):
    path = upstream.archive_path(upstream.AES)
    archive = two_people.files[path]
    two_people.files[path] = bytes(len(archive))
    two_people.faults[path] = [200_000, lambda: two_people.files.update({path: archive})]
    sb.datasets.fetch("aes2014", features=True)
    assert two_people.asked.count(path) == 3
    assert len(sb.load_dataset("aes2014").records) == 473


def test_a_damaged_folder_is_repaired(chb01):
    sb.datasets.fetch("chb01-bandpower")
    folder = Path("data/chb01-bandpower")
    whole = content(folder)
    (folder / "chb01.npy").write_bytes(b"cut")
    (folder / "seizures.csv").unlink()
    files = sb.datasets.fetch("chb01-bandpower")
    assert files["status"].tolist() == ["replaced", "present", "downloaded", "present"]
    chb01.asked.clear()
    (folder / "dataset.toml").write_text("cut")
    sb.datasets.fetch("chb01-bandpower")
    assert (content(folder), chb01.asked) == (whole, [])


@pytest.mark.parametrize("own", ["raw clips", "packed features"])
def test_a_folder_of_the_user_s_own_is_left_alone(site, data_root, own):
    folder = Path("data/aes2014")
    folder.mkdir(parents=True)
    if own == "raw clips":
        (folder / "Dog_1_test_segment_0001.mat").write_bytes(b"mine")
    else:
        np.save(folder / "Dog_1.npy", np.ones(3))
        for name in ("records.csv", "dataset.toml"):
            shutil.copy(data_root / "aes2014" / name, folder)
    before = content(folder)
    with pytest.raises(sb.InputError, match=r"holds other data.*another --data"):
        sb.datasets.fetch("aes2014", features=True)
    assert (content(folder), site.asked) == (before, [])


@pytest.fixture
def melbourne(site, data_root, samples):
    site.files = upstream.melbourne2016_features(data_root, samples)
    return site


@pytest.mark.slow
def test_a_fetched_table_is_repaired_and_the_user_s_own_is_left_alone(melbourne, data_root):
    folder = Path("data/melbourne2016-features")
    folder.mkdir(parents=True)
    with pytest.raises(sb.InputError, match="data fetch melbourne2016-features"):
        sb.load_dataset(folder.name)
    (folder / "features.csv").write_text("mine")
    with pytest.raises(sb.InputError, match=r"holds other data \(features.csv\)"):
        sb.datasets.fetch(folder.name)
    assert (content(folder), melbourne.asked) == ({"features.csv": b"mine"}, [])

    (folder / "features.csv").unlink()
    assert set(sb.datasets.fetch(folder.name)["status"]) == {"downloaded"}
    (folder / "features.csv").write_text("cut")
    assert sb.datasets.fetch(folder.name)["status"].tolist() == ["replaced", "present"]
    assert content(folder)["features.csv"] == content(data_root / folder.name)["features.csv"]
    assert b"gale31/Seizure-Prediction" in content(folder)["source.toml"]


@pytest.mark.slow
def test_other_test_labels_of_melbourne_are_never_kept(melbourne):
    labels = melbourne.files[upstream.MELBOURNE_LABELS]
    melbourne.files[upstream.MELBOURNE_LABELS] = labels.replace(b"0,0,Public", b"0,1,Public", 1)
    with pytest.raises(sb.InputError, match=r"features\.csv does not match"):
        sb.datasets.fetch("melbourne2016-features")
    assert not Path("data/melbourne2016-features").exists()


def test_no_postictal_clip_lies_within_10_s_of_its_seizure(tmp_path):
    """The later file of a seizure of 100 s ends early here, 125 s after the onset."""
    files = {
        "data/processed/seizures/chb21_19_ab-seizure.edf": upstream.chbmit_edf("chb21", 100, {}),
        "data/processed/normal/chb21_19_ab.edf": upstream.chbmit_edf("chb21", 65, {}),
    }
    (tmp_path / "archive.zip").write_bytes(upstream.archive(upstream.CHBMIT, files))
    records = dict(chbmit_clips.DATASET.rebuild.build(tmp_path))["records.csv"]
    assert (5 * records["position"]).tolist() == [0, 5, 10, 15, 20, 25, 110, 115, 120]
    assert set(records["person"]) == {"chb01"}


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        ("bonn --features", "no features"),
        ("siena-clips --subject PN00", "fetched whole"),
        ("board --annotations-only", "fetched whole"),
        ("bord", "Did you mean board"),
    ],
)
def test_options_that_do_not_apply_are_refused(site, cli, words, cause):
    finished = cli("data", "fetch", *words.split())
    assert (finished.status, site.asked) == (2, [])
    assert cause in finished.stderr


@pytest.mark.slow
@pytest.mark.parametrize("track", ["aes2014-holdout", "aes2014-loso"])
def test_the_raw_2014_clips_have_the_examples_of_their_features(track, data_root, samples):
    """The contest's names, hours and answers, in the contest's layout, over simulated signals."""
    people, random = ("Patient_1", "Patient_2"), np.random.default_rng(0)
    folder = Path("raw/aes2014")
    for row, _ in upstream.rows_of(data_root / "aes2014", people):
        kind, number = row.record.split("_")[2::2]
        clip = {"data": random.normal(size=(1, 600)), "data_length_sec": 600}
        clip |= {"sampling_frequency": 1, "channels": np.array(["c1"], object)}
        clip |= {} if kind == "test" else {"sequence": int(row.position)}
        (folder / row.subject).mkdir(parents=True, exist_ok=True)
        content = upstream.matlab(**{f"{kind}_segment_{int(number)}": clip})
        (folder / row.subject / f"{row.record}.mat").write_bytes(content)
    shutil.copy(samples / "aes2014-labels/SzPrediction_answer_key.csv", folder)
    raw, features = (
        sb.run(track, "chance", data=root, settings={"subjects": ",".join(people)})[0]
        for root in ("raw", data_root)
    )
    assert (raw.input, features.input) == ("raw", "features")
    assert raw.contest != features.contest and raw.is_comparable_with(features)
