"""Fixtures that all tests share."""

import gc
import json
import os
import shutil
import sys
from collections import Counter
from dataclasses import dataclass
from pathlib import Path

import pytest

from seizurebench.cli.app import main
from seizurebench.common.machine import usable_cores
from seizurebench.errors import InputError
from seizurebench.isolation.sandbox import require_sandbox

_DATA = os.environ.get("SEIZUREBENCH_DATA")
_DATA_ROOT = Path(_DATA).resolve() if _DATA else None

# The frameworks hold millions of objects that are never garbage. At Python's usual threshold,
# looking through them takes an eighth of the tests' time.
gc.set_threshold(20_000)


@pytest.fixture(scope="session")
def data_root():
    """The real data. Without it a test skips, and fails where SEIZUREBENCH_REQUIRE_DATA is set."""
    if _DATA_ROOT is None or not _DATA_ROOT.is_dir():
        stop = pytest.fail if os.environ.get("SEIZUREBENCH_REQUIRE_DATA") else pytest.skip
        stop("It needs real EEG: set SEIZUREBENCH_DATA to the data root.")
    return _DATA_ROOT


@pytest.fixture(scope="session")
def samples(data_root):
    """Real files in their original formats, beside the data root."""
    return data_root.parent / "samples"


@pytest.fixture(scope="session", autouse=True)
def _own_cache(tmp_path_factory):
    """Tests share one cache of their own, and see real data only by asking for `data_root`."""
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("SEIZUREBENCH_CACHE", str(tmp_path_factory.mktemp("cache")))
        patch.delenv("SEIZUREBENCH_DATA", raising=False)
        yield


@pytest.fixture(autouse=True)
def _own_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.fixture
def standing(tmp_path, monkeypatch):
    """An empty folder that stands in for the standing board."""
    folder = tmp_path / "standing"
    folder.mkdir()
    monkeypatch.setattr("seizurebench_leaderboard.sources.standing_folder", lambda: folder)
    return folder


@dataclass
class Finished:
    status: int
    stdout: str
    stderr: str

    @property
    def json(self):
        return json.loads(self.stdout)


@pytest.fixture
def cli(capfd):
    """Run the command in this process: `cli("list", "tracks", "--json").json`."""

    def run(*arguments):
        capfd.readouterr()
        with pytest.raises(SystemExit) as stopped:
            main([str(argument) for argument in arguments])
        return Finished(stopped.value.code or 0, *capfd.readouterr())

    return run


@pytest.fixture(scope="session")
def bubblewrap():
    try:
        require_sandbox()
    except InputError as error:
        (pytest.fail if os.environ.get("SEIZUREBENCH_REQUIRE_DATA") else pytest.skip)(str(error))


@pytest.fixture(scope="module")
def browser():
    from playwright.sync_api import sync_playwright

    chromium = shutil.which("chromium") or shutil.which("chromium-browser")
    if not chromium:
        stop = pytest.fail if os.environ.get("SEIZUREBENCH_REQUIRE_DATA") else pytest.skip
        stop("It needs chromium on the PATH.")
    quiet = ["--disable-background-networking", "--disable-component-update", "--disable-gpu"]
    with sync_playwright() as playwright:
        launched = playwright.chromium.launch(
            executable_path=chromium, args=[*quiet, "--host-resolver-rules=MAP * ~NOTFOUND"]
        )
        yield launched
        launched.close()


@pytest.hookimpl(optionalhook=True)
def pytest_xdist_auto_num_workers():
    """One more than there are cores, since many tests wait for a process, a browser or a server."""
    return usable_cores() + 1


def pytest_itemcollected(item):
    if "data_root" in item.fixturenames:
        item.add_marker(pytest.mark.real_eeg)


def pytest_collection_modifyitems(items):
    """Workers take whole files in this order, and a long one at the end leaves the rest idle."""
    long_files = ("test_tensorflow_apart.py", "test_corpus.py", "test_wheel.py", "test_devices.py")
    sizes = Counter(item.path for item in items)
    items.sort(key=lambda item: (item.path.name not in long_files, -sizes[item.path], item.path))


def pytest_ignore_collect(collection_path):
    """Keras tests run when they are named, as test_tensorflow_apart.py does in a new process."""
    return True if collection_path.name == "keras_methods" else None


@pytest.fixture(autouse=True)
def _frameworks_stay_apart():
    """Some builds of torch and TensorFlow crash a process that holds both."""
    met_before = {"torch", "tensorflow"} <= sys.modules.keys()
    yield
    assert met_before or not {"torch", "tensorflow"} <= sys.modules.keys()
