"""`data fetch`, against a server on loopback."""

import hashlib
import io
import re
import shutil
import socket
import threading
import time
import zipfile
from concurrent.futures import ThreadPoolExecutor
from email.utils import formatdate
from pathlib import Path

import pytest
from loopback_site import PAGE, serving

import seizurebench as sb

EDF = "chb01/chb01_02.edf"


@pytest.fixture(autouse=True)
def site(monkeypatch):
    with serving(monkeypatch) as site:
        yield site


@pytest.fixture
def chbmit(site):
    small = {"channels": 1, "rate": 64, "files": 2, "file_seconds": 60, "seizure_seconds": 4}
    folder = sb.datasets.simulate("chbmit", "origin", seizures=1, **small)
    paths = (path for path in folder.rglob("*") if path.is_file())
    site.files = {path.relative_to(folder).as_posix(): path.read_bytes() for path in paths}
    sums = (f"{hashlib.sha256(body).hexdigest()} {name}\n" for name, body in site.files.items())
    site.files["SHA256SUMS.txt"] = "".join(sums).encode()
    return site


def kept(folder="data"):
    return sorted(path.name for path in Path(folder).rglob("*") if path.is_file())


def test_one_subject_is_fetched_once_and_then_opens(chbmit, cli):
    finished = cli(
        "data", "fetch", "chbmit", "--subject", "2", "--mirror", chbmit.address, "--json"
    )
    assert {file["status"] for file in finished.json["files"]} == {"downloaded"}
    assert "100%" in finished.stderr
    dataset = sb.load_dataset("chbmit")
    assert (dataset.subjects, len(dataset.records), dataset.simulated) == (["chb02"], 2, True)
    Path("data/chbmit/chb02/chb02_02.edf").write_bytes(b"cut")
    chbmit.asked.clear()
    files = sb.datasets.fetch("chbmit", subjects="chb02")
    assert chbmit.asked == ["SHA256SUMS.txt", "chb02/chb02_02.edf"]
    assert files["status"].tolist() == ["present"] * 4 + ["replaced"]


def test_annotations_alone_and_unknown_subjects(chbmit):
    sb.datasets.fetch("chbmit", annotations_only=True)
    assert not any(name.endswith(".edf") for name in kept())
    assert sb.datasets.check("chbmit").totals["seizures"] == 2
    with pytest.raises(sb.InputError, match="Unknown CHB-MIT subject 'chb99'"):
        sb.datasets.fetch("chbmit", subjects=["99"])


@pytest.mark.parametrize("fault", ["page", "missing", "cut", "huge"])
def test_a_bad_download_is_never_kept(chbmit, cli, fault):
    name = "chb01/chb01_02.edf"
    if fault == "page":
        chbmit.files[name] = PAGE
    elif fault == "missing":
        del chbmit.files[name]
    elif fault == "cut":
        chbmit.faults[name], chbmit.resumes = [3000] * 20, False
    else:
        chbmit.lengths[name] = 1 << 40
    finished = cli("data", "fetch", "chbmit", "--subject", "chb01")
    assert finished.status == 2
    assert name in finished.stderr.split("Error:")[1]
    assert kept("data/chbmit/chb01") == ["chb01-summary.txt", "chb01_01.edf"]


@pytest.mark.parametrize("listing", [PAGE, b"", b"0" * 64 + b" chb01/../../out.edf\n"])
def test_a_false_list_of_checksums_is_never_kept(site, listing):
    site.files["SHA256SUMS.txt"] = listing
    with pytest.raises(sb.InputError, match="not a list of checksums"):
        sb.datasets.fetch("chbmit")
    assert kept() == []


def test_the_real_list_of_checksums_and_summaries_are_accepted(site, samples):
    folder = samples / "chbmit"
    paths = (path for path in folder.rglob("*") if path.is_file())
    site.files = {path.relative_to(folder).as_posix(): path.read_bytes() for path in paths}
    assert len(sb.datasets.fetch("chbmit", annotations_only=True)) == 27


def test_bonn_is_held_to_its_published_checksums(site, data_root):
    site.files = {"21875/s.zip": (data_root / "bonn/s.zip").read_bytes(), "21874/z.zip": PAGE}
    with pytest.raises(sb.InputError, match=r"z\.zip: does not match its checksum"):
        sb.datasets.fetch("bonn", subjects=["e", "Z"])
    assert kept() == ["s.zip"]
    assert len(sb.load_dataset("bonn").records) == 100


@pytest.mark.parametrize("name", ["aes2014", "melbourne2016"])
def test_kaggle_sets_print_their_steps(site, cli, name):
    finished = cli("data", "fetch", name, "--data", "root")
    assert finished.status == 0
    assert "kaggle.com" in finished.stdout
    assert str(Path("root", name).absolute()) in finished.stdout
    assert site.asked == []


def fetch_chb01(site):
    """Fetches, and returns the `Range` of each request for one of the files."""
    sb.datasets.fetch("chbmit", subjects="chb01")
    assert Path("data/chbmit", EDF).read_bytes() == site.files[EDF]
    assert not Path("data/.fetching").exists()
    return [asked for name, asked in zip(site.asked, site.ranges, strict=True) if name == EDF]


def test_a_busy_server_is_asked_again_after_longer_and_longer_waits(chbmit, cli):
    chbmit.faults["SHA256SUMS.txt"] = [(502, {})]
    chbmit.faults[EDF] = [(503, {}), (429, {}), "drop", (500, {})]
    finished = cli("data", "fetch", "chbmit", "--subject", "1")
    assert (finished.status, chbmit.waits) == (0, [1, 1, 2, 4, 8])
    assert "429 Too Many Requests. Trying again in 2 s" in finished.stderr


@pytest.mark.parametrize(
    ("status", "header", "wait"),
    [(429, "37", 37), (403, "60", 60), (503, 120, 120), (503, -120, 1), (503, "soon", 1)],
)
def test_retry_after_is_heeded(chbmit, status, header, wait):
    if isinstance(header, int):
        header = formatdate(time.time() + header, usegmt=True)
    chbmit.faults[EDF] = [(status, {"Retry-After": header})]
    fetch_chb01(chbmit)
    [waited] = chbmit.waits
    assert wait * 0.8 <= waited <= wait


@pytest.mark.parametrize(
    ("fault", "waits", "cause"),
    [
        ((503, {}), [1, 2, 4, 8, 16], "503 Service Unavailable, at 6 attempts"),
        ((429, {"Retry-After": "86400"}), [], "a wait of 1,440 minutes"),
        ((403, {}), [], "403 Forbidden"),
    ],
)
def test_a_server_that_stays_shut_ends_the_fetch(chbmit, fault, waits, cause):
    chbmit.faults[EDF] = [fault] * 20
    with pytest.raises(sb.InputError, match=cause):
        fetch_chb01(chbmit)
    assert chbmit.waits == waits


def test_without_a_connection_it_gives_up_soon(site):
    with socket.socket() as deaf, pytest.raises(sb.InputError, match="cannot be reached"):
        deaf.bind(("127.0.0.1", 0))
        sb.datasets.fetch("bonn", mirror=f"http://127.0.0.1:{deaf.getsockname()[1]}")
    assert site.waits == [1, 2]


def test_a_cut_transfer_is_resumed_for_as_long_as_it_gets_further(chbmit):
    chbmit.faults[EDF] = [500] * 9
    assert fetch_chb01(chbmit) == [None] + [f"bytes={500 * n}-" for n in range(1, 10)]
    assert chbmit.waits == [1] * 9


@pytest.mark.parametrize("resumes", [True, False])
@pytest.mark.parametrize("framing", ["length", "chunked", "close"])
def test_a_cut_is_survived_however_the_server_marks_the_end(chbmit, framing, resumes):
    chbmit.faults[EDF], chbmit.framing, chbmit.resumes = [3000, 1000], framing, resumes
    assert len(fetch_chb01(chbmit)) == 3


@pytest.mark.parametrize("damaged", [False, True])
def test_the_next_command_resumes_too(chbmit, damaged):
    chbmit.faults[EDF] = [3000, (404, {})]
    with pytest.raises(sb.InputError, match="404"):
        fetch_chb01(chbmit)
    if damaged:
        [part] = Path("data/.fetching/chbmit").iterdir()
        part.write_bytes(bytes(3000))
    assert fetch_chb01(chbmit)[2:] == (["bytes=3000-", None] if damaged else ["bytes=3000-"])


def test_two_fetches_at_once_download_each_file_once(chbmit, capfd):
    busy, go_on = threading.Event(), threading.Event()

    def stall():
        busy.set()
        go_on.wait(60)

    chbmit.faults[EDF] = [stall]
    with ThreadPoolExecutor() as pool:
        first = pool.submit(sb.datasets.fetch, "chbmit")
        assert busy.wait(60)
        second = pool.submit(sb.datasets.fetch, "chbmit", progress=True)
        while not second.done() and "Waiting for another fetch" not in capfd.readouterr().err:
            time.sleep(0.01)
        go_on.set()
    assert set(first.result()["status"]) == {"downloaded"}
    assert set(second.result()["status"]) == {"present"}


@pytest.mark.parametrize("same_samples", [True, False])
def test_a_repacked_bonn_zip_is_judged_by_its_samples(site, cli, data_root, same_samples):
    stream = io.BytesIO()
    with zipfile.ZipFile(data_root / "bonn/s.zip") as old, zipfile.ZipFile(stream, "w") as new:
        for name in old.namelist():
            content = old.read(name)
            if name.endswith("S050.txt") and not same_samples:
                content = content.replace(b"1", b"2", 1)
            new.writestr(f"again/{name}", content)
    site.files["21875/s.zip"] = stream.getvalue()
    finished = cli("data", "fetch", "bonn", "--subject", "S")
    assert (finished.status, kept()) == ((0, ["s.zip"]) if same_samples else (2, []))


@pytest.fixture
def siena(site):
    small = {"subjects": 2, "channels": 2, "rate": 64, "files": 1, "file_seconds": 120}
    folder = sb.datasets.simulate("bids", "origin", seizures=1, seizure_seconds=10, **small)
    packed = io.BytesIO()
    with zipfile.ZipFile(packed, "w") as archive:
        for path in folder.rglob("*"):
            archive.write(path, f"BIDS_Siena/{path.relative_to(folder)}")
        archive.writestr("__MACOSX/._litter", "")
        archive.writestr("../outside.txt", "")
    site.files["BIDS_Siena.zip"] = packed.getvalue()
    return site


@pytest.fixture
def room(monkeypatch):
    """Sets how many bytes the disk has free."""
    usage = shutil.disk_usage(".")

    def set_room(free):
        monkeypatch.setattr(shutil, "disk_usage", lambda path: usage._replace(free=free))

    set_room(10**11)
    return set_room


def test_siena_is_fetched_unpacked_and_not_fetched_twice(siena, room, cli):
    finished = cli("data", "fetch", "siena")
    assert "siena: downloading about 4.5 GB" in finished.stderr
    assert "does not have the publisher's checksum" in finished.stderr
    assert "match their checksums" not in finished.stdout
    assert sb.datasets.check("siena").totals["seizures"] == 2
    assert not [name for name in kept() if name.endswith((".zip", "litter"))]
    assert not Path("data/outside.txt").exists()
    assert set(sb.datasets.fetch("siena")["status"]) == {"present"}
    assert siena.asked == ["BIDS_Siena.zip"]


def test_a_zip_of_siena_that_is_already_there_is_unpacked_and_stays(siena, room):
    Path("data/siena").mkdir(parents=True)
    Path("data/siena/BIDS_Siena.zip").write_bytes(siena.files["BIDS_Siena.zip"])
    sb.datasets.fetch("siena")
    assert len(sb.load_dataset("siena").subjects) == 2
    assert not siena.asked and "BIDS_Siena.zip" in kept()


def test_a_damaged_zip_of_siena_leaves_nothing(siena, room):
    whole = bytearray(siena.files["BIDS_Siena.zip"])
    whole[len(whole) // 2] ^= 1
    siena.files["BIDS_Siena.zip"] = bytes(whole)
    with pytest.raises(sb.InputError, match=r"is damaged .*CRC"):
        sb.datasets.fetch("siena")
    assert kept() == []


def test_a_download_that_cannot_fit_is_not_begun(siena, room):
    room(10**9)
    with pytest.raises(sb.InputError, match=r"needs about 4\.5 GB.*1\.0 GB free"):
        sb.datasets.fetch("siena")
    assert not siena.asked


def test_the_readme_gives_the_size_that_the_board_announces(site, cli):
    first_line = cli("data", "fetch", "board").stderr.splitlines()[0]
    size = re.fullmatch(r"In all, the download is (about \d+ MB), or more.*", first_line)[1]
    assert size in (Path(__file__).parents[2] / "README.md").read_text("utf-8")
