"""Tells a table of risks or of alarms in time from the other things that `score` takes.

It goes by the header and the track's task. The reader that it picks then accounts for every column.
"""

import re
from contextlib import suppress
from pathlib import Path
from typing import Literal

from seizurebench.errors import InputError
from seizurebench.submissions.detection_columns import SPELLINGS as OF_EVENTS
from seizurebench.submissions.forecast_times import TIME_SPELLINGS
from seizurebench.submissions.risk_table import RISKS
from seizurebench.tables import Table, read_table, table_text
from seizurebench.tables.columns import ColumnChoice
from seizurebench.tables.reading import first_lines
from seizurebench.tables.workbook import is_workbook

#: `onsets` is a list of alarms whose times are called so, and `events` is in SzCORE's format.
Kind = Literal["risks", "alarms", "onsets", "events"]

_MEANINGS = {
    theirs: ours
    for ours, others in (*OF_EVENTS.items(), *TIME_SPELLINGS.items(), ("score", RISKS))
    for theirs in others
} | {"elapsed": "time", **dict.fromkeys(TIME_SPELLINGS["elapsed"], "time")}
#: From the surest header down, so that a title such as "Date" above a table is not taken for one.
_HEADERS = (
    [("example",)],
    [("time", "onset", "risk"), ("subject", "record", "score", "duration", "end")],
    [("time", "onset")],
)
_WINDOW_NAME = re.compile(r".+#\d+|x[0-9a-f]{16}")


def forecast_kind(path: Path, predicts: bool, choice: ColumnChoice) -> Kind | None:
    """None for scores by example, and for detections that are scored on whole recordings."""
    if path.is_dir():
        return "events" if predicts else None
    chosen = {theirs: _MEANINGS.get(ours, ours) for ours, theirs in choice.entries}
    if (head := _head(path, _MEANINGS | chosen)) is None:
        return None
    has = {(_MEANINGS | chosen).get(name, name) for name in head.cells}
    if "example" in has or any(map(_WINDOW_NAME.fullmatch, head.cells[:1].to_numpy().ravel())):
        return None
    # SzCORE's own files have a date beside the onset and the length.
    is_meant = "time_seconds" in head or not {"time", "risk"}.isdisjoint(chosen.values())
    are_events = "onset" in has and not has.isdisjoint(("duration", "end")) and not is_meant
    if are_events and ("record" in has or "subject" not in has):
        return "events" if predicts else None
    if "risk" in has and not are_events:
        return "risks"
    if "time" in has and not are_events:
        return "risks" if "score" in has else "alarms"
    return "onsets" if predicts and "onset" in has else None


def _head(path: Path, meanings: dict[str, str]) -> Table | None:
    """The table's first rows. Its faults are left for its reader to name."""
    text = None if is_workbook(path) else "\n".join(first_lines(table_text(path)))
    for required in _HEADERS:
        with suppress(InputError):
            return read_table(path, required, text=text, meaning=lambda n: meanings.get(n, n))
    return None
