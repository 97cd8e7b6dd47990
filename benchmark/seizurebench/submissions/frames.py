"""Lets predictions in a data frame be scored as those in a file are.

The frame is saved in the results folder, so that the result's command can score it again.
"""

import re
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import pandas as pd

from seizurebench.common.storage import digest, write_atomically
from seizurebench.errors import InputError

#: The line of a file's first row, below its header.
_FIRST_LINE = 2
_FOLDER = "frames"


@contextmanager
def as_file(predictions: pd.DataFrame | pd.Series, results: Path) -> Iterator[Path]:
    """The frame as a CSV file, which stays if it could be scored. Errors speak of the frame."""
    frame = predictions.to_frame("score") if isinstance(predictions, pd.Series) else predictions
    if frame.index.name or pd.api.types.is_string_dtype(frame.index):
        name = frame.index.name or "example"
        frame = frame if name in frame else frame.rename_axis(name).reset_index()
    text = frame.to_csv(index=False)
    path = results / _FOLDER / f"{digest(text)[:16]}.csv"
    is_new = not path.exists()
    write_atomically(path, text)
    try:
        yield path
    except InputError as error:
        if is_new:
            path.unlink()
        said = in_a_frames_words(str(error), path, "The frame")
        if said == str(error):
            raise
        raise InputError(said) from None


def is_kept_frame(path: Path, results: Path) -> bool:
    """Whether `as_file` wrote this file."""
    return path.absolute().parent == results.absolute() / _FOLDER


def in_a_frames_words(text: str, path: Path, name: str = "the frame") -> str:
    """A message about the file, with the frame's rows in place of its lines."""
    said = text.replace(str(path), name).replace(path.name, name)
    if said == text:
        return text

    def as_rows(lines: re.Match[str]) -> str:
        rows = (str(int(line) - _FIRST_LINE) for line in lines[2].split(", "))
        return f"row{lines[1]} {', '.join(rows)}"

    return re.sub(r"\bline(s?) (\d+(?:, \d+)*)", as_rows, said)
