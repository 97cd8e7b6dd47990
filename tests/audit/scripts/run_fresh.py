"""Audits the scripts that were written after the audit was, and prints the table by kind.

    python tests/audit/scripts/run_fresh.py

They name their files as Kaggle and Colab notebooks do, so the EEG under SEIZUREBENCH_DATA is first
laid out in a folder for `--data`. They measure the audit only while it is not developed on them.
"""

import os
import sys
import tempfile
import zipfile
from pathlib import Path

import run_corpus

DATA = Path(os.environ["SEIZUREBENCH_DATA"]).resolve()
UCI = DATA.parent / "samples" / "uci" / "epileptic-seizure-recognition.csv.zip"


def lay_out(folder):
    for letter in "ZONFS":
        (folder / "bonn" / letter).mkdir(parents=True)
        with zipfile.ZipFile(DATA / "bonn" / f"{letter.lower()}.zip") as archive:
            for name in archive.namelist():
                if name.lower().endswith(".txt") and "__" not in name:
                    (folder / "bonn" / letter / Path(name).name).write_bytes(archive.read(name))
    with zipfile.ZipFile(UCI) as archive:
        table = archive.read(archive.namelist()[0])
    (folder / "Epileptic Seizure Recognition.csv").write_bytes(table)
    for name in ("chbmit-2ch", "siena-clips", "kramer2008", "chb01-bandpower"):
        (folder / name).symlink_to(DATA / name)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as data:
        lay_out(Path(data))
        sys.argv += ["--folder", str(Path(__file__).with_name("fresh")), "--data", data]
        run_corpus.main()
