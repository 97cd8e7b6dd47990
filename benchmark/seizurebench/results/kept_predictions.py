"""The predictions that a published result keeps, in one small file beside its score file.

A results folder has one file for each fit, with the examples' names, which may give their labels
away. This file has bare probabilities, in the order of each fold's examples. They mean something
only to someone who has the data, and can so make the folds again.

Most of a double's 52 bits are noise that no compression removes, so a probability keeps 20 of them,
counted from 0 or from 1, whichever is nearer. Where that would tie two probabilities, both stay
exact. Their order therefore never changes, and nor does any AUC.
"""

import io
import zipfile
import zlib
from collections.abc import Mapping
from pathlib import Path

import numpy as np

from seizurebench.common.text import check_format
from seizurebench.errors import InputError

KEPT_FORMAT = 1
KEPT_SUFFIX = ".predictions.npz"

_DROPPED_BITS = 32
# A share of votes, such as 0.35, must stay on its side of a threshold such as 0.35.
_EXACT_DECIMALS = 4


def packed(probabilities: Mapping[str, np.ndarray]) -> bytes:
    """The file's content, from the (examples, classes) probabilities of each fit by its key."""
    table = np.concatenate(list(probabilities.values()))
    # Of two classes, the first has what the second leaves.
    columns = (table[:, 1:] if table.shape[1] == 2 else table).T
    values = _shortened(columns.ravel()).astype("<f8")
    content = io.BytesIO()
    np.savez_compressed(
        content,
        format=KEPT_FORMAT,
        fits=np.array(list(probabilities), "S"),
        sizes=np.array([len(each) for each in probabilities.values()], "<i8"),
        # All first bytes, then all second bytes and so on, so that the zeros lie together.
        byte_planes=np.ascontiguousarray(values.view(np.uint8).reshape(-1, 8).T),
    )
    return content.getvalue()


def read_kept(path: Path) -> dict[str, np.ndarray]:
    """What `packed` was given, up to its rounding."""
    try:
        with path.open("rb") as stream, np.load(stream, allow_pickle=False) as arrays:
            check_format(arrays["format"].item(), KEPT_FORMAT, path)
            keys, sizes = arrays["fits"].astype(str).tolist(), arrays["sizes"]
            values = np.ascontiguousarray(arrays["byte_planes"].T).view("<f8")
        table = values.reshape(-1, sizes.sum()).T
        table = np.column_stack([1 - table, table]) if table.shape[1] == 1 else table
        return dict(zip(keys, np.split(table, np.cumsum(sizes)[:-1]), strict=True))
    except InputError:
        raise
    except (OSError, ValueError, KeyError, EOFError, zipfile.BadZipFile, zlib.error) as error:
        raise InputError(f"{path}: is damaged. Restore it, or publish the result again.") from error


def _shortened(values: np.ndarray) -> np.ndarray:
    is_high = values > 0.5
    bits = np.where(is_high, 1 - values, values).view(np.int64)
    # The middle of the stretch that shares the leading bits, which never crosses 0.5.
    middle = (bits >> _DROPPED_BITS << _DROPPED_BITS | 1 << _DROPPED_BITS - 1).view(np.float64)
    rounded = np.where(is_high, 1 - middle, middle)
    _, stretch, sharing = np.unique(rounded, return_inverse=True, return_counts=True)
    is_exact = (sharing[stretch] > 1) | (values == values.round(_EXACT_DECIMALS))
    return np.where(is_exact, values, rounded)
