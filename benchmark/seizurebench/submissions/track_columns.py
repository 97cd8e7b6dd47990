"""`score` reads two kinds of table: the predictions, and those of the track's dataset."""

from collections.abc import Iterator
from contextlib import contextmanager

from seizurebench.errors import InputError


@contextmanager
def as_track_columns() -> Iterator[None]:
    """While the track is opened, advice to give `--column` names the option that reaches it."""
    try:
        yield
    except InputError as error:
        advice = str(error).replace("--column ", "--track-column ")
        error.args = (advice.replace(" columns={", " track_columns={"),)
        raise
