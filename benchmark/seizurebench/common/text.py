"""Text files in the encodings that editors and spreadsheets save."""

import codecs
import logging
import re
import tomllib
import unicodedata
from collections.abc import Collection, Iterable, Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any

from seizurebench.common.binary_kinds import binary_kind
from seizurebench.errors import InputError

_BYTE_ORDER_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_ZIP_SIGNATURE = b"PK\x03\x04"
_OLD_WORKBOOK_SIGNATURE = b"\xd0\xcf\x11\xe0"
MAX_TEXT_BYTES = 4 << 30
_MAX_TOML_BYTES = 16 << 20
_TYPESET = str.maketrans("\u00a0\u201c\u201d", ' ""')

_log = logging.getLogger("seizurebench")


def read_text(path: Path, limit_bytes: int = MAX_TEXT_BYTES) -> str:
    try:
        if path.stat().st_size > limit_bytes:
            limit = f"{limit_bytes >> 30} GiB" if limit_bytes >> 30 else f"{limit_bytes >> 20} MiB"
            raise InputError(f"{path}: is over the {limit} limit for such files. Split it.")
        return decode(path.read_bytes(), path)
    except OSError as error:
        raise InputError(f"{path}: cannot be read ({error.strerror}). Check the path.") from error


def decode(data: bytes, where: object) -> str:
    """The text in `data`, with Unix line ends and no byte-order mark."""
    if data.startswith(_OLD_WORKBOOK_SIGNATURE):
        raise InputError(
            f"{where}: is an .xls workbook, or one with a password. Save it as plain .xlsx or CSV."
        )
    if data.startswith(_ZIP_SIGNATURE):
        raise InputError(f"{where}: is a workbook or an archive, not text. Save it as CSV.")
    if kind := binary_kind(data, where):
        raise InputError(f"{where}: is {kind}")
    encoding = _marked_encoding(data)
    try:
        text = data.decode(encoding or "utf-8")
    except UnicodeDecodeError as error:
        # Accents in UTF-8 hardly arise by chance, so beside them a bad byte is damage.
        lenient = data.decode("utf-8", "replace")
        beyond_ascii = len(lenient) - len(lenient.encode("ascii", "ignore"))
        if encoding or beyond_ascii > 2 * lenient.count("\ufffd"):
            line = data.count(b"\n", 0, error.start) + 1
            raise InputError(
                f"{where}, line {line}: has a byte that is not {encoding or 'UTF-8'} text. "
                "Retype that line, and save the file as UTF-8."
            ) from error
        # The five bytes that Windows-1252 leaves undefined keep their Latin-1 meaning.
        characters = "".join(
            bytes([byte]).decode("cp1252", "ignore") or chr(byte) for byte in range(256)
        )
        text = codecs.charmap_decode(data, "strict", characters)[0]
        _log.warning(
            "%s: is not UTF-8 and was read as Windows-1252. If names look wrong, save it as UTF-8.",
            where,
        )
    text = text.replace("\ufeff", "").rstrip("\x1a\x00")
    if "\x00" in text:
        raise InputError(f"{where}: is not a text file. Save it as text in UTF-8.")
    # macOS writes an accent as a character of its own.
    text = unicodedata.normalize("NFC", text)
    return text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")


def _marked_encoding(data: bytes) -> str | None:
    for mark, encoding in _BYTE_ORDER_MARKS:
        if data.startswith(mark):
            return encoding
    # Without a mark, UTF-16 shows in the zero byte beside each Latin letter.
    head = data[:200]
    if head[1::2].count(0) > len(head) / 4:
        return "utf-16-le"
    if head[::2].count(0) > len(head) / 4:
        return "utf-16-be"
    return None


def read_toml(path: Path) -> dict[str, Any]:
    text = read_text(path, _MAX_TOML_BYTES)
    with suppress(tomllib.TOMLDecodeError):
        return tomllib.loads(text)
    # Text that was pasted from a page or typed in a word processor.
    text = re.sub(r"(?m)^```\w*$", "", text.translate(_TYPESET))
    try:
        return tomllib.loads(text)
    except tomllib.TOMLDecodeError as error:
        raise InputError(f"{path}: is not valid TOML: {error}. Correct that line.") from error


def spelt_as(word: Any, known: Iterable[str]) -> Any:
    """The known name that `word` is but for case, spaces and punctuation, or else `word`."""
    names = list(known)
    if not isinstance(word, str) or word in names:
        return word
    same_letters = [name for name in names if _letters(name) == _letters(word)]
    return same_letters[0] if len(same_letters) == 1 else word


def keys_spelt_as(fields: Mapping[str, Any], known: Collection[str]) -> dict[str, Any]:
    """The fields under their known names, unless that would merge two of them."""
    respelt = {spelt_as(key, known): value for key, value in fields.items()}
    return respelt if len(respelt) == len(fields) else dict(fields)


def _letters(word: str) -> str:
    return re.sub(r"[\s_-]+", "", unicodedata.normalize("NFKC", word)).rstrip(".").casefold()


def check_format(found: object, newest: int, where: object) -> None:
    """Refuse a stored format that this release does not know. `"1"` and `1.0` are format 1."""
    if found is None:
        raise InputError(f"{where}: has no format version. Add `format = {newest}` at the top.")
    whole = re.fullmatch(r"\s*([1-9][0-9]{0,8})(\.0+)?\s*", str(found))
    if not whole:
        raise InputError(
            f"{where}: has format {found!r}, which is no version. Write `format = {newest}`."
        )
    if int(whole[1]) > newest:
        raise InputError(
            f"{where}: has format {found!r}, and this release reads up to format {newest}. "
            "Upgrade seizurebench, or correct the number."
        )
