"""What the columns of a seizure list mean, under the names that people give them."""

import re
from collections.abc import Callable

from seizurebench.tables import Table
from seizurebench.tables.columns import ColumnAccount, ColumnChoice

SEIZURE_WORDS = {"seizure", "seizures", "sz", "seiz", "ictal"}
_UNITS = (
    r"ms|msec|milliseconds|s|secs?|seconds|mins?|minutes|h|hrs|hours|samples?|idx|index|points"
    r"|hh?|mm|ss|hms|dd|yyyy"
)
_FILLER = re.compile(
    rf"{_UNITS}|\d+|eeg|electrographic|event|time|timestamp|of|the|in|at|name|id|no|nr|number|code"
    r"|clock|elapsed|relative|rel|absolute|abs"
)
_NAMES = {
    "onset": "onset|start|begin|beginning|from|tstart",
    "end": "end|offset|stop|to|until|finish|termination|tend",
    "duration": "duration|length|dur|len",
    "record": "record|file|filename|recording|edf|path|filepath|fname|edf file|file path",
    "subject": "subject|patient|participant|subj|pat|case|animal",
    "date": "date|onset date|start date",
    "end_date": "end date|offset date|stop date",
    "type": "type|trial type|label|annotation|description|class",
}
_MEANINGS = {name: meaning for meaning, names in _NAMES.items() for name in names.split("|")}
_GLUED = re.compile(
    r"(seizure|sz|event|onset|offset|start|end|stop|file|patient|subject|record(?:ing)?|date)"
    r"(?=start|end|onset|offset|stop|time|duration|date|name|id$|type|sec)"
)
SEIZURE = re.compile(
    r"seiz|(?<![a-z])(?:[a-z]{2})?sz(?![a-z])|(?<![a-z])ictal|focal|generali[sz]ed|tonic|clonic"
    r"|absence|gtc|anfall|anf\u00e4lle|crisi|crise",
    re.IGNORECASE,
)
#: What `--column` takes beside the keys of `_NAMES`.
_OPTIONS = {"record": ["file"], "subject": ["patient"], "type": ["label"]}
REQUIRED = ("onset", ("duration", "end"))


def words_of(name: str) -> list[str]:
    return re.findall(r"[^\W\d_]+|\d+", _GLUED.sub(r"\1 ", name.replace("_of_day", "")))


def meaning_of(name: str) -> str:
    """Our name for a column such as `Seizure start time (s)`, or nothing."""
    # What stands in brackets, or after `from`, tells the unit or the origin.
    words = words_of(re.sub(r"[(\[].*|(?<=.)_(?:from|since|after)_.*", "", name))
    core = [word for word in words if word not in SEIZURE_WORDS and not _FILLER.fullmatch(word)]
    if "date" in core and len(core) > 1 and "time" in words:
        core.remove("date")
    if words in (["event"], ["event", "name"]):
        return "type"
    if (not core and "time" in words) or words == ["date", "time"]:
        return "onset"
    return _MEANINGS.get(" ".join(core), "")


def meaning_by(choice: ColumnChoice) -> Callable[[str], str]:
    """`meaning_of`, but for the columns that the user has named."""
    return choice.meaning({ours: _OPTIONS.get(ours, []) for ours in _NAMES}, meaning_of)


def columns_of(table: Table, choice: ColumnChoice) -> ColumnAccount:
    """The list's columns, where those of each meaning are offered with the likeliest first."""
    ranked = sorted(table.cells, key=_rank)
    spellings = {
        ours: [*(name for name in ranked if meaning_of(name) == ours), *_OPTIONS.get(ours, [])]
        for ours in _NAMES
    }
    return ColumnAccount(table, spellings, choice)


def _rank(name: str) -> tuple[bool, ...]:
    """Our own name comes first. Beside `Seizure start`, a plain `Start` may be the file's."""
    words = set(words_of(name))
    return (
        name not in ("onset", "duration", "record"),
        words.isdisjoint(SEIZURE_WORDS),
        words.isdisjoint({"onset", "offset", "file", "filename"}),
        words.isdisjoint(_MEANINGS),
    )
