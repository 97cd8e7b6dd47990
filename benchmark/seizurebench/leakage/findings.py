"""What a check can find."""

from dataclasses import dataclass
from typing import Literal

from pydantic import BaseModel

EXAMPLES_SHOWN = 5
#: How the finding of a check begins that was given none of what it needs.
NOTHING_GIVEN = "No row has"

Severity = Literal["leak", "warning", "unchecked"]
SEVERITIES = ("leak", "warning", "unchecked")


class Finding(BaseModel):
    """One thing that a check found, or could not check.

    Parameters
    ----------
    check : str
        The check's name, such as ``group``.
    severity : {"leak", "warning", "unchecked"}
        ``unchecked`` means that the check lacked what it needs.
    message : str
        What is wrong, with counts.
    fix : str
        What to change, or what to supply.
    count : int or None
        How many of the things that the message names first.
    examples : list of str
        Up to five cases.
    file : str or None
        In the audit of a script: the name of the file at fault.
    cell : int or None
        The notebook's code cell at fault, counted from 1.
    line : int or None
        The line at fault, counted from 1 within the file or cell.
    step : str or None
        Of a ``preprocessing`` finding: ``selection`` or ``resampling``, if the step is one.
    code : str or None
        In the audit of a script: the statement at fault, as it is written.
    replacement : str or None
        Code to put in its place. Its comments say what is left to fill in.
    """

    check: str
    severity: Severity
    message: str
    fix: str = ""
    count: int | None = None
    examples: list[str] = []
    file: str | None = None
    cell: int | None = None
    line: int | None = None
    step: str | None = None
    code: str | None = None
    replacement: str | None = None

    @property
    def heading(self) -> str:
        """The check with its place in the code, as in ``selection (train.py, line 12)``."""
        place = [self.file] if self.file else []
        if self.cell is not None:
            place.append(f"cell {self.cell}")
        if self.line is not None:
            place.append(f"line {self.line}")
        return f"{self.check} ({', '.join(place)})" if place else self.check


@dataclass(frozen=True)
class Passed:
    """A check that had all it needs, and found nothing."""

    check: str
    message: str


Outcome = Finding | Passed


def unchecked(check: str, message: str, fix: str = "") -> Finding:
    return Finding(check=check, severity="unchecked", message=message, fix=fix)


def counted(count: int, noun: str, verbs: str = "") -> str:
    """`counted(2, "row", "is/are")` gives "2 rows are"."""
    verb = verbs.split("/")[count != 1] if verbs else ""
    ending = "" if count == 1 else "s"
    return f"{count:,} {noun}{ending} {verb}".strip()
