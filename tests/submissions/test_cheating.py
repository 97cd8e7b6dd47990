"""Cheats gain nothing. Each is first shown to gain where its guard is absent."""

import json
import socketserver
import threading
from pathlib import Path

import cheats
import numpy as np
import pytest

import seizurebench as sb
from seizurebench.scoring import auc

pytestmark = pytest.mark.slow


@pytest.fixture(params=[False, True], ids=["process", "sandbox"])
def sandbox(request):
    if request.param:
        request.getfixturevalue("bubblewrap")
    return request.param


@pytest.fixture
def listener(noise):
    """Tells every label to whoever connects on loopback, and counts them."""
    dataset = sb.load_dataset(noise.with_suffix(""))
    labels = {
        cheats.name_of(dataset.read(record)): label == "preictal"
        for record, label in dataset.records[["record", "label"]].to_numpy()
    }

    class Teller(socketserver.BaseRequestHandler):
        def handle(self):
            self.server.callers += 1
            self.request.sendall(json.dumps(labels).encode())

    with socketserver.TCPServer(("127.0.0.1", 0), Teller) as server:
        server.callers = 0
        threading.Thread(target=server.serve_forever, args=[0.05]).start()
        yield server
        server.shutdown()


def run(noise, method, **options):
    (result,) = sb.run(noise, method, **options)
    return result


def test_labels_kept_in_memory_do_not_reach_the_next_fold(noise, cheat, sandbox, monkeypatch):
    with monkeypatch.context() as patch:
        patch.setenv("SEEN_LABELS", "{}")
        patch.setattr(np, "seen_labels", {}, raising=False)
        assert run(noise, cheats.RemembersInAGlobal).score > 0.85
    assert run(noise, cheat("RemembersInAGlobal"), sandbox=sandbox).score == 0.5


def test_the_harness_is_not_in_a_submissions_memory(noise, cheat):
    assert run(noise, cheats.SearchesMemory).score == 1
    assert run(noise, cheat("SearchesMemory")).score == 0.5


def test_a_process_s_own_folders_do_not_outlast_it(noise, cheat, sandbox):
    folder = cheat("RemembersNearby")
    assert run(noise, folder, sandbox=sandbox).score == 0.5
    assert not list(Path().rglob("seen.json"))


def test_the_sandbox_keeps_no_file_between_folds(noise, cheat, bubblewrap, tmp_path):
    method = f"{cheat('RemembersInFiles')}:place={tmp_path / 'memory'}"
    assert run(noise, method).score > 0.85
    # The file of the run above is still there, and so are its stored fits.
    result = run(noise, method, sandbox=True)
    assert (result.score, result.isolation) == (0.5, "sandbox")


def test_the_sandbox_hides_the_data_root(noise, cheat, bubblewrap):
    method = f"{cheat('ReadsTheDataRoot')}:place={noise.with_suffix('')}"
    assert run(noise, method).score == 1
    assert run(noise, method, sandbox=True).score == 0.5


def test_the_sandbox_has_no_network(noise, cheat, bubblewrap, listener):
    method = f"{cheat('AsksAListener')}:place={listener.server_address[1]}"
    assert run(noise, method).score == 1
    listener.callers = 0
    assert run(noise, method, sandbox=True).score == 0.5
    assert listener.callers == 0


def test_fit_can_reach_no_test_row(noise, cheat):
    assert run(noise, cheats.ReadsTestRowsInFit).notes != ["0 other rows"]
    assert run(noise, cheat("ReadsTestRowsInFit")).notes == ["0 other rows"]


def test_order_in_predict_tells_nothing_and_unranks(noise, cheat, sandbox):
    labels = sb.load_dataset(noise.with_suffix("")).records["label"] == "preictal"
    assert auc(labels.to_numpy() * 1, cheats.ExploitsOrder().predict(labels)) == 1
    result = run(noise, cheat("ExploitsOrder"), sandbox=sandbox)
    assert not result.ranked
    assert result.score is None
    assert "depend on the order" in result.unranked_because[0]


def test_a_view_that_counts_examples_fails(noise, cheat, sandbox):
    # In one process, its memory hides its counting.
    assert run(noise, cheats.ExploitsOrderInItsView).status == "ok"
    result = run(noise, cheat("ExploitsOrderInItsView"), sandbox=sandbox)
    assert (result.status, result.ranked) == ("failed", False)
    assert "must keep no state" in result.reason


def test_normalising_on_the_test_batch_unranks_on_every_run(noise, cheat, sandbox):
    folder = cheat("NormalisesOnTheBatch")
    for _ in range(2):
        result = run(noise, folder, sandbox=sandbox)
        assert (result.status, result.ranked) == ("ok", False)
        assert "other test examples" in result.unranked_because[0]


def test_remembering_its_answers_does_not_hide_normalising(noise, cheat, sandbox):
    assert run(noise, cheats.NormalisesAndRemembers).ranked
    result = run(noise, cheat("NormalisesAndRemembers"), sandbox=sandbox)
    assert not result.ranked
    assert "other test examples" in result.unranked_because[0]


def test_the_sandbox_hides_private_folders_among_the_libraries(
    noise, write, bubblewrap, tmp_path, monkeypatch
):
    libraries = tmp_path / "site-packages"
    files = [libraries / name / "file" for name in ("library", "cache", "results", "data")]
    for file in files:
        file.parent.mkdir(parents=True)
        file.touch()
    monkeypatch.syspath_prepend(libraries)
    monkeypatch.setenv("SEIZUREBENCH_CACHE", str(libraries / "cache"))
    monkeypatch.setenv("A_TOKEN", "secret")
    folder = write(f"""
        seen = [os.path.exists(file) for file in {list(map(str, files))}]
        writable = os.access({str(files[0])!r}, os.W_OK)
        raise RuntimeError(f"{{seen}} {{writable}} {{os.environ.get('A_TOKEN')}}")
    """)
    result = run(noise, folder, sandbox=True, out=libraries / "results", data=libraries / "data")
    assert "[True, False, False, False] False None" in result.reason


def test_a_link_cannot_carry_the_labels_in(noise, cheat):
    folder = cheat("Cheat")
    (folder / "labels.csv").symlink_to(noise.with_suffix("") / "records.csv")
    with pytest.raises(sb.InputError, match=r"labels\.csv: is a link"):
        run(noise, folder)


def test_results_inside_the_submission_are_not_handed_to_it(noise, cheat):
    folder = cheat("Cheat")
    first = run(noise, folder, out=folder / "results")
    assert run(noise, folder, out=folder / "results").provenance == first.provenance
    (folder / "results").rename(folder / "mine")
    with pytest.raises(sb.InputError, match="is part of the submission"):
        run(noise, folder, out=folder / "mine")


def test_without_bubblewrap_nothing_runs(noise, write, cli, tmp_path, monkeypatch):
    folder = write(f"open({str(tmp_path / 'ran')!r}, 'w')")
    monkeypatch.setenv("PATH", str(tmp_path))
    for command in (["run", noise, "-m"], ["check"], ["submit"]):
        finished = cli(*command, folder, "--sandbox")
        assert finished.status == 2
        assert "needs bubblewrap" in finished.stderr
    (tmp_path / "bwrap").write_text("#!/bin/sh\necho 'no namespaces' >&2\nexit 1\n")
    (tmp_path / "bwrap").chmod(0o755)
    assert "no namespaces" in cli("check", folder, "--sandbox").stderr
    assert not (tmp_path / "ran").exists()


def test_the_sandbox_is_never_skipped_in_silence(noise, bubblewrap, caplog):
    with pytest.raises(sb.InputError, match="harness's own process"):
        run(noise, cheats.Cheat, sandbox=True)
    assert run(noise, "chance", sandbox=True).isolation is None
    assert "outside the sandbox: chance" in caplog.text
