"""A table of text cells, and their conversion to numbers and times."""

import re
import unicodedata
import warnings
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from pathlib import Path

import numpy as np
import pandas as pd
import pyarrow

from seizurebench.errors import InputError
from seizurebench.tables.quick_workbook import UNCALCULATED
from seizurebench.tables.times import DATE, DAY_SECONDS, look_like_days, span_seconds

UNKNOWN = ("", "na", "n/a", "nan", "null", "none", "#n/a", "-")
_GROUPED = r"[-+]?[1-9]\d{{0,2}}(?:{0}\d{{3}})+"
_DAY_AND_MONTH = r"^(\d{1,2})[/.-](\d{1,2})[/.-]\d{2,4}\b"
_TIME_ZONE = r"(:\d\d(?:[.,]\d+)?) ?(?:Z|UTC|[-+]\d\d:?\d\d)$"
_SPREADSHEET_ERRORS = ("#REF!", "#DIV/0!", "#VALUE!", "#NAME?", "#NUM!", "#NULL!", "#SPILL!")
# The year 5000 in seconds since 1970, and 1973 in milliseconds.
_LATEST_SECONDS = 1e11


@dataclass(frozen=True)
class Table:
    """Trimmed text cells under lower-case column names, indexed by line number in the file.

    Parameters
    ----------
    path : Path
        The file, for messages.
    cells : DataFrame
        The text.
    delimiter : str
        What parts the cells in the file. A comma for a workbook.
    notes : tuple of str
        What was left out, such as a row of totals.
    sheet : str
        The sheet's name, if the file has several.
    headers : mapping
        Each column's name as it is written.
    uncalculated : frozenset of str
        The columns that hold a formula without a value. Using one is an error.
    row_word : str
        What messages call a row: `line` in a file, and `row` in a frame.
    unnamed : DataFrame, optional
        The filled columns that have no header, as `column_3` and so on, counted from 1.
    """

    path: Path
    cells: pd.DataFrame
    delimiter: str = ","
    notes: tuple[str, ...] = ()
    sheet: str = ""
    headers: Mapping[str, str] = field(default_factory=dict)
    uncalculated: frozenset[str] = frozenset()
    row_word: str = "line"
    unnamed: pd.DataFrame | None = None

    def __contains__(self, column: str) -> bool:
        return column in self.cells

    def __len__(self) -> int:
        return len(self.cells)

    def with_unnamed(self) -> "Table":
        """The table with its columns that have no header among the others.

        Returns
        -------
        Table
        """
        if self.unnamed is None:
            return self
        more = self.unnamed.drop(columns=self.cells.columns, errors="ignore")
        return replace(self, cells=self.cells.join(more), unnamed=None)

    def place(self, row: int) -> str:
        """The file and line of a row, for messages.

        Parameters
        ----------
        row : int
            Counted from 0 among the entries.

        Returns
        -------
        str
        """
        sheet = f", sheet {self.sheet}" if self.sheet else ""
        return f"{self.path}{sheet}, {self.row_word} {self.cells.index[row]}"

    def refuse(self, column: str, bad: pd.Series | np.ndarray, advice: str) -> None:
        """Raise an error that names the first row with a fault, if there is one.

        Parameters
        ----------
        column : str
            The column whose value is shown.
        bad : array of bool
            Which rows have the fault.
        advice : str
            How to mend it.
        """
        rows = np.flatnonzero(np.asarray(bad))
        if rows.size:
            value = self.cells[column].iloc[rows[0]] if column in self else ""
            others = f" ({rows.size} rows have this fault.)" if rows.size > 1 else ""
            raise InputError(
                f"{self.place(rows[0])}: {column} is "
                f"{repr(value) if value else 'empty'}. {advice}{others}"
            )

    def text(self, column: str, required: bool = False) -> pd.Series:
        """A column as it is.

        Parameters
        ----------
        column : str
            Its name.
        required : bool
            Whether an empty cell is an error.

        Returns
        -------
        Series
            Empty text where the table lacks the column.
        """
        values = self.cells[column] if column in self else pd.Series("", self.cells.index, str)
        if column in self.uncalculated:
            advice = "It is a formula without a value. Open the workbook and save it again."
            self.refuse(column, values == UNCALCULATED, advice)
        if required:
            self.refuse(column, values == "", "Fill it in, or remove the row.")
        return values

    def names(self, column: str, required: bool = False) -> pd.Series:
        """Identifiers. Case, full-width letters, a closing full stop and `.0` tell none apart.

        Parameters
        ----------
        column : str
            Its name.
        required : bool
            Whether an empty cell is an error. If not, `n/a` and the like are empty.

        Returns
        -------
        Series
            Each name as it is first spelt.
        """
        values = self.text(column, required)
        if column not in self:
            return values
        codes, spellings = pd.factorize(values)
        first: dict[str, str] = {}
        names = []
        for code, spelling in enumerate(spellings.tolist()):
            if spelling in _SPREADSHEET_ERRORS:
                self.refuse(column, codes == code, "Correct the formula.")
            name = unicodedata.normalize("NFKC", spelling)
            name = name[:-1] if re.fullmatch(r"[A-Za-z]{3}\.", name[-4:]) else name
            name = "" if not required and name.lower() in UNKNOWN else name
            whole = re.fullmatch(r"(-?\d+)[.,]0", name)
            names.append(first.setdefault(whole[1] if whole else name.lower(), name))
        return pd.Series(np.array(names, object)[codes], values.index, str, values.name)

    def numbers(self, column: str, required: bool = False) -> np.ndarray:
        """A column as floats, whichever marks it has for decimals and thousands.

        Parameters
        ----------
        column : str
            Its name.
        required : bool
            Whether an unknown value is an error.

        Returns
        -------
        ndarray
            NaN where a value is unknown.
        """
        if column not in self and not required:
            return np.full(len(self), np.nan)
        values = self.text(column)
        if self.delimiter != ";" and np.isfinite(numbers := _plain_numbers(values)).all():
            return numbers
        known = ~values.str.lower().isin(UNKNOWN)
        plain = self._with_decimal_point(column, values.where(known, "nan"))
        if np.isnan(numbers := _plain_numbers(plain)).all():
            numbers = np.array([_number(text) for text in plain.tolist()], float)
        self.refuse(column, ~np.isfinite(numbers) & (known | required), "It must be a number.")
        return numbers

    def whole_numbers(self, column: str) -> np.ndarray:
        """Like `numbers`, for counts from zero up.

        Parameters
        ----------
        column : str
            Its name.

        Returns
        -------
        ndarray
        """
        numbers = self.numbers(column)
        self.refuse(column, (numbers < 0) | (numbers % 1 > 0), "Use a whole number from 0 up.")
        return numbers

    def seconds(self, column: str) -> np.ndarray:
        """Seconds from numbers, from spans such as `1:02:03` or `0 days 00:05:00`, or from dates.

        Parameters
        ----------
        column : str
            Its name.

        Returns
        -------
        ndarray
            Dates count from 1970. NaN where a value is unknown.
        """
        if column not in self:
            return self.numbers(column)
        values = self.text(column)
        known = ~values.str.lower().isin((*UNKNOWN, "nat"))
        timed = values.str.contains(rf"{DATE}|\d:\d|[A-Za-z]{{3}}|\d ?(?:m?s|hr?|[mdSMH])$") & known
        if not timed.any():
            return self.numbers(column)
        advice = "Write seconds, h:mm:ss, or a date and time such as 2024-01-31 13:45:00."
        self.refuse(column, timed & ~values.str.contains(r"\d"), advice)
        if timed.sum() * 2 < known.sum():
            self.refuse(column, timed, "Other rows give seconds; write a number, in one form.")
        self.refuse(column, known & ~timed, "Other rows give a time; use one form throughout.")
        if self.has_dates(column):
            return self._dates(column, values.where(known))
        codes, spellings = pd.factorize(values)
        spans = np.array([span_seconds(text) for text in spellings.tolist()])[codes]
        self.refuse(column, known & np.isnan(spans), advice)
        return np.asarray(spans)

    def has_dates(self, column: str) -> bool:
        """Whether a column gives dates.

        Parameters
        ----------
        column : str
            Its name.

        Returns
        -------
        bool
        """
        return column in self and bool(self.text(column).str.contains(DATE).any())

    def time_of_day(self, column: str) -> np.ndarray:
        """Seconds since local midnight, from dates with times.

        Parameters
        ----------
        column : str
            Its name.

        Returns
        -------
        ndarray
            NaN throughout unless the column has dates, and some time other than midnight.
        """
        if not self.has_dates(column):
            return np.full(len(self), np.nan)
        values = self.text(column).str.replace(_TIME_ZONE, r"\1", regex=True)
        known = ~values.str.lower().isin((*UNKNOWN, "nat"))
        seconds = self._dates(column, values.where(known)) % DAY_SECONDS
        return seconds if (seconds > 0).any() else np.full(len(self), np.nan)

    def refuse_day_numbers(
        self, column: str, starts: np.ndarray, clocks: np.ndarray, length: Callable[[], float]
    ) -> None:
        """Refuse starts that count days or milliseconds, and would pass for seconds.

        Parameters
        ----------
        column : str
            The column that gave the starts.
        starts : ndarray
            Its values.
        clocks : ndarray
            Rows with the same value share a clock, as those of one subject do.
        length : callable
            Gives a typical row's seconds. It is asked only if the starts could be days.
        """
        advice = "It looks like milliseconds or less. Give seconds, or a date and time."
        self.refuse(column, starts > _LATEST_SECONDS, advice)
        if look_like_days(starts, clocks, length) and not self.text(column).str.contains(":").any():
            advice = (
                "It looks like a spreadsheet's day number. Format the column as date and time, "
                "or write seconds as h:mm:ss."
            )
            self.refuse(column, ~np.isnan(starts), advice)

    def _dates(self, column: str, values: pd.Series) -> np.ndarray:
        advice = "Write seconds, or a date and time such as 2024-01-31 13:45:00."
        known = values.notna()
        self.refuse(column, known & ~self.text(column).str.contains(DATE), advice)
        day_first = self._day_comes_first(column)
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", UserWarning)
            times = pd.to_datetime(
                values, format="mixed", dayfirst=day_first, utc=True, errors="coerce"
            )
        self.refuse(column, known & times.isna(), advice)
        return np.asarray((times - pd.Timestamp(0, tz="UTC")).dt.total_seconds(), dtype=float)

    def _day_comes_first(self, column: str) -> bool:
        values = self.text(column)
        if not values.str.match(_DAY_AND_MONTH).any():
            return False
        parts = values.str.extract(_DAY_AND_MONTH).astype(float)
        written_so = parts[0].notna()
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
            if self.delimiter == ";" and self._has_decimal_comma:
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

    @cached_property
    def _has_decimal_comma(self) -> bool:
        return any(self.cells[name].str.fullmatch(r"-?\d+,\d+").any() for name in self.cells)

    def _refuse_if_ambiguous(self, column: str, values: pd.Series, mark: str) -> None:
        self.refuse(
            column,
            values.str.fullmatch(_GROUPED.format(re.escape(mark))),
            f"Its {mark!r} may mark decimals or thousands. Save it with no thousands separator.",
        )


def _plain_numbers(values: pd.Series) -> np.ndarray:
    """The quick way. All NaN unless every value is written as a program would write it."""
    try:
        return np.array(pyarrow.array(values).cast("float64"))
    except ValueError:
        return np.full(len(values), np.nan)


def _number(text: str) -> float:
    try:
        return float(text)
    except ValueError:
        return np.nan
