"""A dataset that nothing honest can learn, and submissions written on the spot."""

import shutil
import textwrap
from pathlib import Path

import numpy as np
import pytest


@pytest.fixture(scope="session")
def noise(tmp_path_factory):
    """A track of 48 clips of white noise in two folds. File order gives the labels away."""
    folder = tmp_path_factory.mktemp("root") / "noise"
    folder.mkdir()
    random, rows = np.random.default_rng(5), ["record,subject,file,label,group"]
    for number in range(48):
        np.save(folder / f"{number}.npy", random.standard_normal((2, 128), dtype=np.float32))
        label = "preictal" if number >= 24 else "interictal"
        rows.append(f"{label}_{number},s,{number}.npy,{label},g{number // 2}")
    (folder / "records.csv").write_text("\n".join(rows))
    (folder / "dataset.toml").write_text(
        'format = 1\ntitle = "Noise"\nsimulated = true\nrate = 64\n'
    )
    track = folder.with_suffix(".toml")
    track.write_text(
        'format = 1\ndataset = "noise"\nsplit = "grouped"\nfolds = 2\nmetric = "mean-subject-auc"\n'
    )
    return track


@pytest.fixture
def write():
    """Write submissions/mine. `code` follows two lines of imports, so it starts on line 3."""

    def written(code, name="mine"):
        folder = Path("submissions") / name
        folder.mkdir(parents=True, exist_ok=True)
        manifest = f'name = "{name}"\nauthors = ["A. Tester"]\ndescription = "A trial."\n'
        (folder / "submission.toml").write_text(manifest)
        imports = "import os, time, numpy as np\nimport seizurebench as sb\n"
        (folder / "method.py").write_text(imports + textwrap.dedent(code).lstrip("\n"))
        return folder

    return written


@pytest.fixture
def cheat(write):
    def written(name):
        folder = write(f"from cheats import {name}")
        shutil.copy(Path(__file__).with_name("cheats.py"), folder)
        return folder

    return written
