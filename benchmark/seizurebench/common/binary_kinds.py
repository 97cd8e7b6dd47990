"""Tells what a file is that was given in place of a table or a text.

Binary formats are full of zero bytes, and so pass for UTF-16 with a fault in it.
"""

from pathlib import PurePath

_AS_CSV = "Save it as a CSV table with a header"
NUMPY = f"a NumPy file. {_AS_CSV}, as pandas.DataFrame(array, columns=[...]).to_csv(path) does."
_MATLAB = f"a MATLAB file. {_AS_CSV}, as writetable(table(...), path) does."
_PICKLE = f"a Python pickle. {_AS_CSV}."
_BY_START = {
    b"\x93NUMPY": NUMPY,
    **dict.fromkeys((b"MATLAB 5.0 MAT-file", b"MATLAB 7.3 MAT-file"), _MATLAB),
    b"\x89HDF\r\n": f"an HDF5 file. {_AS_CSV}.",
    b"PAR1\x15": f"a Parquet file. {_AS_CSV}.",
    b"ARROW1\x00": f"a Feather file. {_AS_CSV}.",
    **dict.fromkeys((b"\x80\x02", b"\x80\x03", b"\x80\x04", b"\x80\x05"), _PICKLE),
    b"\x1f\x8b": "compressed with gzip. Unpack it.",
    b"%PDF-": f"a PDF file. {_AS_CSV}.",
}
#: MATLAB 4 has no signature.
_BY_SUFFIX = {".mat": _MATLAB, ".npy": NUMPY}


def binary_kind(data: bytes, where: object) -> str | None:
    """What the file is and what to do about it, in words that go on from "is". None for text."""
    by_start = next((kind for start, kind in _BY_START.items() if data.startswith(start)), None)
    is_binary = b"\x00\x00\x00" in data[:200]
    return by_start or (_BY_SUFFIX.get(PurePath(str(where)).suffix.lower()) if is_binary else None)
