"""The names under which predictions may refer to a contest's examples."""

import re

import numpy as np

from seizurebench.datasets.melbourne import clip_key
from seizurebench.storage import digest
from seizurebench.tracks.contest import Contest


def anonymous_names(contest: Contest) -> np.ndarray:
    """A name per example that tells nothing of label or time. Records' own names often do."""
    table = contest.examples.table
    pairs = zip(table["key"].tolist(), table["example"].tolist(), strict=True)
    # The letter keeps a spreadsheet from reading it as a number.
    return np.array([f"x{digest(key, name)[:16]}" for key, name in pairs])


def plain_name(name: str) -> str:
    """One spelling for a clip's file name, path and record name, in either Melbourne release."""
    stem = re.sub(r"\.(mat|npy|edf|bdf|csv|txt)$", "", re.split(r"[/\\]", name.lower())[-1])
    return str(clip_key(stem) or stem)
