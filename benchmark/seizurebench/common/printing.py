"""How objects print: in a few lines at a prompt, and as a small table in a notebook.

A class opts in with `@prints_briefly`. It then shows those of its fields that differ from their
defaults, with every long value cut short. If it has a `_summary` method, it shows that instead.
The decorator is no part of a code hash, so using it outdates no result.
"""

import dataclasses
import textwrap
from collections.abc import Mapping, Sequence
from html import escape
from typing import TYPE_CHECKING, Any, TypeVar

if TYPE_CHECKING:
    import pandas as pd

_MOST_ITEMS, _MOST_LETTERS = 4, 100
_MOST_ROWS, _MOST_NOTES, _MOST_NOTE_LETTERS = 30, 8, 400
_LINE_LETTERS = 100
_LEFT = 'style="text-align: left"'

_Class = TypeVar("_Class", bound=type)


@dataclasses.dataclass(frozen=True)
class Summary:
    """What an object shows of itself. Empty facts and notes are left out."""

    title: str
    facts: Mapping[str, str] = dataclasses.field(default_factory=dict)
    table: "pd.DataFrame | None" = None
    notes: Sequence[str] = ()
    #: Text whose line breaks matter, such as a traceback.
    verbatim: str = ""

    def text(self) -> str:
        width = max(map(len, self._facts), default=0)
        lines = [self.title]
        lines += [_filled(fact, f"  {name:<{width}}  ") for name, fact in self._facts.items()]
        if self.table is not None and len(self.table):
            lines.append(self.cells().to_string(index=False))
        lines += [_filled(note, "") for note in self._notes]
        whole = "\n".join(filter(None, [*lines, self.verbatim]))
        # A name from a file must not steer the terminal.
        return "".join(c if c.isprintable() or c == "\n" else "?" for c in whole)

    def html(self) -> str:
        rows = "".join(
            f"<tr><th {_LEFT}>{escape(name)}</th><td {_LEFT}>{escape(fact)}</td></tr>"
            for name, fact in self._facts.items()
        )
        parts = [f"<p><strong>{escape(self.title)}</strong></p>", rows and f"<table>{rows}</table>"]
        if self.table is not None and len(self.table):
            parts.append(self.cells().to_html(index=False, border=0))
        parts += [f"<p>{escape(note)}</p>" for note in self._notes]
        parts.append(self.verbatim and f"<pre>{escape(self.verbatim)}</pre>")
        # These classes keep Jupyter from reading a pair of dollar signs as a formula.
        return f'<div class="tex2jax_ignore mathjax_ignore">{"".join(parts)}</div>'

    @property
    def _facts(self) -> dict[str, str]:
        return {name: cut(fact, _MOST_NOTE_LETTERS) for name, fact in self.facts.items() if fact}

    @property
    def _notes(self) -> list[str]:
        notes = [cut(note, _MOST_NOTE_LETTERS) for note in dict.fromkeys(self.notes) if note]
        if len(notes) > _MOST_NOTES:
            notes[_MOST_NOTES:] = [f"There are {len(notes) - _MOST_NOTES} more notes."]
        if self.table is not None and len(self.table) > _MOST_ROWS:
            notes.insert(0, f"These are the first {_MOST_ROWS} of {len(self.table):,} rows.")
        return notes

    def cells(self, most_rows: int = _MOST_ROWS) -> "pd.DataFrame":
        """The table's first rows as text."""
        assert self.table is not None
        shown = self.table.head(most_rows).astype(object)
        return shown.where(shown.notna(), "").map(_cell)


def prints_briefly(kind: _Class) -> _Class:
    """Give the class a short `repr`, and its HTML for notebooks."""
    described: Any = kind
    # Pydantic's own `str` is as long as its `repr`.
    if getattr(kind.__str__, "__module__", "").startswith("pydantic"):
        described.__str__ = _as_text
    described.__repr__, described._repr_html_ = _as_text, _as_html
    return kind


def brief(value: Any) -> str:
    """A value in one short line: an array by its shape, and a collection by its first items."""
    if getattr(value, "shape", ()):
        return f"<{type(value).__name__} of shape {tuple(value.shape)}>"
    if isinstance(value, Mapping):
        items = [f"{brief(key)}: {brief(value[key])}" for key in list(value)[:_MOST_ITEMS]]
        return f"{{{_with_the_rest(items, len(value))}}}"
    if isinstance(value, list | tuple):
        return f"[{_with_the_rest(list(map(brief, value[:_MOST_ITEMS])), len(value))}]"
    if isinstance(value, float):
        return f"{value:.4g}"
    if isinstance(value, str):
        return repr(cut(value, _MOST_LETTERS))
    return cut(getattr(value, "__name__", None) or " ".join(repr(value).split()), _MOST_LETTERS)


def cut(text: str, letters: int) -> str:
    return text if len(text) <= letters else f"{text[: letters - 1]}…"


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'s' * (count != 1)}"


def _as_text(self: Any) -> str:
    if hasattr(self, "_summary"):
        return str(self._summary().text())
    fields = [f"{name}={brief(value)}" for name, value in _set_fields(self).items()]
    line = f"{type(self).__name__}({', '.join(fields)})"
    if len(line) <= _LINE_LETTERS:
        return line
    return f"{type(self).__name__}(\n" + "".join(f"    {field},\n" for field in fields) + ")"


def _as_html(self: Any) -> str:
    if hasattr(self, "_summary"):
        return str(self._summary().html())
    facts = {name: brief(value) for name, value in _set_fields(self).items()}
    return Summary(type(self).__name__, facts).html()


def _set_fields(value: Any) -> dict[str, Any]:
    """A dataclass's or a model's fields that are not at their defaults, or a method's arguments."""
    if dataclasses.is_dataclass(value):
        defaults = {field.name: field.default for field in dataclasses.fields(value) if field.repr}
    elif fields := getattr(type(value), "model_fields", None):
        defaults = {name: field.default for name, field in fields.items() if field.repr}
    else:
        positional, named = value._arguments
        code = getattr(value.__init__, "__code__", None)
        names = code.co_varnames[1 : code.co_argcount] if code else ()
        return {**dict(zip(names, positional, strict=False)), **named}
    given = {name: getattr(value, name) for name in defaults if not name.startswith("_")}
    return {name: own for name, own in given.items() if brief(own) != brief(defaults[name])}


def _with_the_rest(items: list[str], total: int) -> str:
    return ", ".join(items) + (f", and {total - len(items):,} more" if total > len(items) else "")


def _cell(value: Any) -> str:
    return f"{value:.3f}" if isinstance(value, float) else cut(str(value), _MOST_LETTERS)


def _filled(text: str, lead: str) -> str:
    indent = " " * (len(lead) or 2)
    return textwrap.fill(
        text, _LINE_LETTERS, initial_indent=lead, subsequent_indent=indent, break_on_hyphens=False
    )
