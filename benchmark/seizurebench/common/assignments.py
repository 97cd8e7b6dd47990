"""`name=value` settings, as `--set`, `--sweep` and `-m method:` take them."""

import json
import re
from collections.abc import Iterable, Iterator, Mapping
from typing import Any

from seizurebench.errors import InputError

_WORDS = {"true": True, "false": False, "none": None}


def parse_assignments(texts: Iterable[str]) -> dict[str, Any]:
    """Values are JSON where they can be read so, and text otherwise. Commas part assignments."""
    settings: dict[str, Any] = {}
    for text in texts:
        settings |= {name: _value(value) for name, value in _assignments(text, "name=value")}
    return settings


def parse_sweep(texts: Iterable[str]) -> dict[str, list[Any]]:
    """`name=a,b,c` gives a name several values. A value that is a list has its brackets."""
    sweep: dict[str, list[Any]] = {}
    for text in texts:
        for name, listed in _assignments(text, "name=first,second,third"):
            values = [value.strip() for value in at_outer_commas(listed)]
            if not all(values):
                raise InputError(f"{name}={listed} has an empty value. Remove the stray comma.")
            sweep.setdefault(name, []).extend(map(_listed_value, values))
    return sweep


def format_assignments(settings: Mapping[str, Any]) -> str:
    """The inverse of `parse_assignments`, sorted by name."""
    return ",".join(f"{name}={format_value(value)}" for name, value in sorted(settings.items()))


def _assignments(text: str, form: str) -> Iterator[tuple[str, str]]:
    for assignment in re.split(r",(?=\s*[A-Za-z_][\w.-]*\s*=)", text):
        name, equals, value = (part.strip() for part in assignment.partition("="))
        if not (name and equals and value):
            raise InputError(f"{assignment!r} is not a setting. Write it as {form}.")
        yield name.replace("-", "_"), value


def at_outer_commas(text: str) -> list[str]:
    """The text's parts. A comma within brackets parts nothing."""
    parts, depth = [""], 0
    for letter in text:
        depth += (letter in "[{(") - (letter in "]})")
        if letter == "," and not depth:
            parts.append("")
        else:
            parts[-1] += letter
    return parts


def _listed_value(text: str) -> Any:
    """A shell takes the quotes off the names in a list, which is then no longer JSON."""
    value = _value(text)
    if isinstance(value, str) and text[0] + text[-1] == "[]":
        return [_value(item.strip()) for item in at_outer_commas(text[1:-1])]
    return value


def _value(text: str) -> Any:
    if text.lower() in _WORDS:
        return _WORDS[text.lower()]
    try:
        return json.loads(re.sub(r"^(-?)\.(?=\d)", r"\g<1>0.", text))
    except ValueError:
        return text


def format_value(value: Any) -> str:
    return (
        value if isinstance(value, str) else json.dumps(value, separators=(",", ":"), default=str)
    )
