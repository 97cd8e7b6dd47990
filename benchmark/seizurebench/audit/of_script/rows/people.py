"""Which person each row is of, going by a column of the script's own table."""

import re
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import NDArray

from seizurebench.audit.of_script.rows.records import Origins, TrackedRows

_NAMES_A_PERSON = re.compile(
    r"(patient|subject|subj|sub|person|participant|pat|pt)[ _.-]?(id|no|nr|num|number|name|code)?"
    r"|pid|sid",
    re.IGNORECASE,
)
#: The first tables that have such a column are those that were read, and later ones their parts.
_MOST_TABLES = 400


@dataclass(eq=False)
class People:
    #: The column that the user has named. Without one, it is known by its heading.
    column: str | None = None
    #: The value of the variable of that name, if the script has one.
    variable: Any = None
    #: For each heading, the rows that had it and their values.
    found: dict[str, list[tuple[Origins | None, NDArray]]] = field(default_factory=dict)
    _seen: set[tuple[str, int]] = field(default_factory=set)

    def note(self, frame: Any, rows: TrackedRows | None) -> None:
        for name in frame.columns if rows is not None else ():
            if not isinstance(name, str) or len(self._seen) > _MOST_TABLES:
                continue
            if name == self.column or (self.column is None and _NAMES_A_PERSON.fullmatch(name)):
                self.add(name, rows.origins, frame[name])  # type: ignore[union-attr]

    def add(self, name: str, origins: Origins, values: Any) -> None:
        key = name, hash(origins.tobytes())
        if key not in self._seen and np.shape(values) == origins.shape:
            self._seen.add(key)
            self.found.setdefault(name, []).append((origins, np.asarray(values).astype(str)))
