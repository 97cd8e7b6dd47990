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


@contextmanager
def as_file(predictions: pd.DataFrame | pd.Series, results: Path) -> Iterator[Path]:
    """The frame as a CSV file, which stays if it could be scored. Errors speak of the frame."""
    frame = predictions.to_frame("score") if isinstance(predictions, pd.Series) else predictions
    if frame.index.name or pd.api.types.is_string_dtype(frame.index):
        name = frame.index.name or "example"
        frame = frame if name in frame else frame.rename_axis(name).reset_index()
    text = frame.to_csv(index=False)
    path = results / "frames" / f"{digest(text)[:16]}.csv"
    is_new = not path.exists()
    write_atomically(path, text)
    try:
        yield path
    except InputError as error:
        if is_new:
            path.unlink()
        said = str(error).replace(str(path), "The frame").replace(path.name, "The frame")
        if said == str(error):
            raise
        in_rows = re.sub(r"\bline (\d+)", lambda line: f"row {int(line[1]) - _FIRST_LINE}", said)
        raise InputError(in_rows) from None
