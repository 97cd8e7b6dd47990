"""A table of text cells, and their conversion to numbers and times."""

import re
import warnings
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd

from seizurebench.errors import InputError

UNKNOWN = ("", "na", "n/a", "nan", "null", "none", "#n/a", "-")
_GROUPED = r"[-+]?[1-9]\d{{0,2}}(?:{0}\d{{3}})+"
_DAY_AND_MONTH = r"^(\d{1,2})[/.-](\d{1,2})[/.-]\d{2,4}\b"


@dataclass(frozen=True)
class Table:
    """Trimmed text cells under lower-case column names, indexed by line number in the file."""

    path: Path
    cells: pd.DataFrame
    delimiter: str = ","

    def __contains__(self, column: str) -> bool:
        return column in self.cells

    def __len__(self) -> int:
        return len(self.cells)

    def refuse(self, column: str, bad: pd.Series | np.ndarray, advice: str) -> None:
        """Raise an error that names the first row where `bad` holds, if there is one."""
        rows = np.flatnonzero(np.asarray(bad))
        if rows.size:
            value = self.text(column).iloc[rows[0]]
            others = f" ({rows.size} rows have this fault.)" if rows.size > 1 else ""
            raise InputError(
                f"{self.path}, line {self.cells.index[rows[0]]}: {column} is "
                f"{repr(value) if value else 'empty'}. {advice}{others}"
            )

    def text(self, column: str, required: bool = False) -> pd.Series:
        """The column, or empty text where the table lacks it."""
        values = self.cells[column] if column in self else pd.Series("", self.cells.index, str)
        if required:
            self.refuse(column, values == "", "Fill it in, or remove the row.")
        return values

    def names(self, column: str, required: bool = False) -> pd.Series:
        """Identifiers. Case, full-width letters, a closing full stop and `.0` tell none apart."""
        values = self.text(column, required).str.normalize("NFKC")
        values = values.str.replace(r"([A-Za-z]{3})\.$", r"\1", regex=True)
        if not required:
            values = values.mask(values.str.lower().isin(UNKNOWN), "")
        keys = values.str.lower().str.replace(r"^(-?\d+)[.,]0$", r"\1", regex=True)
        return values.groupby(keys.to_numpy(), sort=False).transform("first")

    def numbers(self, column: str, required: bool = False) -> np.ndarray:
        """The column as floats, with NaN where a value is unknown."""
        values = self.text(column)
        known = ~values.str.lower().isin(UNKNOWN)
        plain = self._with_decimal_point(column, values.where(known, "nan"))
        try:
            numbers = plain.astype(float).to_numpy()
        except ValueError:
            numbers = pd.to_numeric(plain, errors="coerce").to_numpy(float)
        self.refuse(column, ~np.isfinite(numbers) & (known | required), "It must be a number.")
        return numbers

    def whole_numbers(self, column: str) -> np.ndarray:
        """Like `numbers`, for counts from zero up."""
        numbers = self.numbers(column)
        self.refuse(column, (numbers < 0) | (numbers % 1 > 0), "Use a whole number from 0 up.")
        return numbers

    def seconds(self, column: str) -> np.ndarray:
        """Seconds from numbers, from h:mm:ss, or (since 1970) from dates and times."""
        values = self.text(column)
        known = ~values.str.lower().isin(UNKNOWN)
        dated = values.str.contains(r"\d[/-]\d+[/-]\d|\d\.\d+\.\d{4}|\d:\d|[A-Za-z]{3}") & known
        if not dated.any():
            return self.numbers(column)
        if dated.sum() * 2 < known.sum():
            self.refuse(column, dated, "Other rows give seconds; write a number, in one form.")
        self.refuse(column, known & ~dated, "Other rows give a time; use one form throughout.")
        clock = values.str.extract(r"^(\d+):([0-5]\d):([0-5]\d(?:[.,]\d+)?)$")
        if clock[0].notna().equals(known):
            parts = clock.replace(",", ".", regex=True).astype(float).to_numpy()
            return np.asarray(parts @ [3600.0, 60.0, 1.0])
        advice = "Write seconds, or a date and time such as 2024-01-31 13:45:00."
        self.refuse(column, known & ~values.str.contains(r"\d{4}|\d[/.-]\d+[/.-]\d"), advice)
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", UserWarning)
            times = pd.to_datetime(
                values.where(known),
                format="mixed",
                dayfirst=self._day_comes_first(column),
                utc=True,
                errors="coerce",
            )
        self.refuse(column, known & times.isna(), advice)
        return np.asarray((times - pd.Timestamp(0, tz="UTC")).dt.total_seconds(), dtype=float)

    def refuse_day_numbers(
        self, column: str, starts: np.ndarray, clocks: np.ndarray, length: Callable[[], float]
    ) -> None:
        """Refuse days from 1970 to 2100, which as seconds would lay the rows on top of each other.

        `length` gives a typical row's seconds, and is asked only if the starts could be days.
        """
        known = starts[~np.isnan(starts)]
        if len(known) < 2 or known.min() < 25_569 or known.max() > 73_050 or not (known % 1).any():
            return
        steps = pd.Series(starts).sort_values().groupby(pd.Series(clocks)).diff()
        if steps[steps > 0].median() < length() / 1000:
            advice = "It looks like a spreadsheet's day number. Format the column as date and time."
            self.refuse(column, ~np.isnan(starts), advice)

    def _day_comes_first(self, column: str) -> bool:
        values = self.text(column)
        parts = values.str.extract(_DAY_AND_MONTH).astype(float)
        written_so = parts[0].notna()
        if not written_so.any():
            return False
        advice = "Write dates year first, as in 2024-01-31."
        self.refuse(column, values.str.match(r"\d{4}") & ~written_so, f"Dates are mixed. {advice}")
        dotted = values[written_so].str.match(r"\d+\.").all()
        day_first, month_first = dotted or (parts[0] > 12).any(), (parts[1] > 12).any()
        if day_first == month_first:
            unclear = written_so & (parts[0] != parts[1])
            self.refuse(column, unclear, f"Day and month cannot be told apart. {advice}")
        return bool(day_first)

    def _with_decimal_point(self, column: str, values: pd.Series) -> pd.Series:
        if not values.str.contains(r"[^0-9.eEna+-]").any():
            if self.delimiter == ";" and self._has_decimal_comma():
                self._refuse_if_ambiguous(column, values, ".")
            return values
        values = values.str.normalize("NFKC").str.replace("\u2212", "-").str.replace("_", "?")
        values = values.str.replace("(\\d)[ '\u2019\u00a0\u202f](\\d{3})", r"\1\2", regex=True)
        with_comma = values[values.str.contains(",")]
        grouped = with_comma.str.fullmatch(_GROUPED.format(",") + r"(?:\.\d*)?")
        if grouped.all() and with_comma.str.contains(r"\.|,.*,").any():
            return values.str.replace(",", "")
        if grouped.all() and self.delimiter != ";":
            self._refuse_if_ambiguous(column, values, ",")
        if with_comma.str.fullmatch(_GROUPED.format(r"\.") + r",\d*").any():
            has_groups = values.str.fullmatch(_GROUPED.format(r"\.") + r"(?:,\d*)?")
            values = values.mask(has_groups, values.str.replace(".", ""))
        elif len(with_comma):
            self._refuse_if_ambiguous(column, values, ".")
        return values.str.replace(",", ".")

    def _has_decimal_comma(self) -> bool:
        return any(self.cells[name].str.fullmatch(r"-?\d+,\d+").any() for name in self.cells)

    def _refuse_if_ambiguous(self, column: str, values: pd.Series, mark: str) -> None:
        self.refuse(
            column,
            values.str.fullmatch(_GROUPED.format(re.escape(mark))),
            f"Its {mark!r} may mark decimals or thousands. Save it with no thousands separator.",
        )
