"""Units of voltage, as recorders and sidecars spell them."""

import re
import unicodedata

_PREFIXES = {"": 1e6, "m": 1e3, "milli": 1e3, "n": 1e-3, "nano": 1e-3}
# The micro sign is the only prefix outside ASCII, so whatever an encoding made of it is micro:
# a stand-in such as `?` or `.`, other bytes, or the 5 that is left when its highest bit is lost.
_MICRO = re.compile(
    r"u|mc|mk|\\?mu|mi[ck]ro|[?._*#~\x00-\x1f\x7f-\U0010ffff]+|\xa3g|b?5|&(?:micro|mu|#181);"
)
_VOLTAGE = re.compile(r"(.*?)(?:(?<=.)[ _-])?(?:v|volts?)")
_CYRILLIC = {"\u043c\u043a\u0432": 1.0, "\u043c\u0432": 1e3, "\u0432": 1e6}
_OTHER_QUANTITY = re.compile(
    r"%|bpm|1?/min|hz|mmhg|cmh2o|m?bar|[km]?ohms?|(deg ?|\W+)[cf]|deg|m?g|m/s.*|l/.+|db|lu?x|"
    r"bool(ean)?|m?s|us"
)


def microvolts_in(unit: str) -> float | None:
    """How many microvolts one of this unit is, or None if it is no known voltage."""
    text = _plain(unit)
    if match := _VOLTAGE.fullmatch(text):
        return 1.0 if _MICRO.fullmatch(match[1]) else _PREFIXES.get(match[1])
    as_windows = unit.encode("latin-1", "ignore").decode("cp1251", "ignore")
    return _CYRILLIC.get(text) or _CYRILLIC.get(_plain(as_windows))


def is_other_quantity(unit: str) -> bool:
    """Whether the unit is known, and measures something else than a voltage."""
    return bool(_OTHER_QUANTITY.fullmatch(_plain(unit)))


def _plain(unit: str) -> str:
    return unicodedata.normalize("NFKC", unit).lower().lstrip(" [(").rstrip(" .])")
