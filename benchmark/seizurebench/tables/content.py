"""What a column holds, for a column that no reader knows.

The cells decide. A header can only clear a column, where it plainly names an id, a time, a note
or a clinical detail. So a name that is missing from the lists here costs the user a question, and
never a wrong number.
"""

import re
from collections.abc import Sequence
from enum import Enum

import numpy as np
import pandas as pd

from seizurebench.tables.table import UNKNOWN
from seizurebench.tables.verdicts import denies, header_denies, header_words, plain_cell, truth_of


class Content(Enum):
    """A kind of column. Its value is what messages call it."""

    NOTHING = "nothing"
    #: An id, a time, a free-text note, a known detail, or one value throughout.
    DETAIL = "a detail"
    MEASURE = "a measure"
    FLAG = "a flag"
    CATEGORY = "a category"
    #: A flag or a category which says outright that some rows are not what the others are.
    VERDICT = "a verdict on its rows"
    UNIT = "a unit"
    #: At least a half on every row, so that a usual threshold would keep them all.
    HIGH_PROBABILITY = "a high probability"
    PROBABILITY = "a probability or score"


def _words(text: str) -> frozenset[str]:
    return frozenset(text.split())


#: What rows belong to, when they lie, and what clinicians note of a seizure or a patient.
_DETAILS = _words(
    "subject subj sub patient pat participant person animal dog case mrn record recording rec file "
    "filename path edf session ses run visit study night day fold group clip segment seg window "
    "epoch example sample samples trial frame row line sequence position order unnamed uuid uid "
    "time times timestamp date datetime start begin end stop onset offset duration length hour "
    "hours minutes seconds year month channel channels chan ch electrode electrodes montage "
    "lateralization lateralisation laterality side hemisphere localization localisation location "
    "lobe region focus zone vigilance stage semiology sex gender age hospital site centre center "
    "ward rater annotator reviewer scorer author neurologist technician rate fs sfreq"
)
_COUNTERS = _words("id ids idx index no nr num number #")
#: These say nothing alone, and may stand beside a detail, as in `Seizure onset zone (EEG)`.
_BESIDE = _words(
    "seizure sz event eeg clinical sleep sampling name code of the in at from to since first last "
    "n s sec secs ms min h hz years original"
)
_NOTES = re.compile(
    r"notes?|comments?|remarks?|observations?|memo|text|details?|descriptions?|desc|info"
    r"|bemerkung(?:en)?|kommentare?|notiz(?:en)?|remarques?|commentaires?|notas?|opmerking(?:en)?"
)
#: With such a word, `class_id` or `model_name` sorts the rows, and does not merely number them.
_SORTING = _words(
    "class label type kind category state status pred prediction predicted model method detector "
    "algorithm seed threshold"
)
_SCORES = re.compile(r"scores?|prob(?:a|s|as|ability|abilities)?|conf(?:idence)?|logits?|risk")
_OTHER_UNITS = re.compile(r"ms|msec|milliseconds?|mins?|minutes?|hours?|samples?|frames?|epochs?")
_NUMBER = re.compile(r"[-+]?(?:\d+[.,]?\d*|[.,]\d+)(?:e[-+]?\d+)? ?%?")
#: More different values than this are names or measures, and no classes.
_MOST_CLASSES = 20
#: A category is a word or two. From this many words on, a cell is a sentence.
_SENTENCE_WORDS = 3
#: So many different cells tell a column's kind as well as all of them would.
_CELLS_READ = 5000


def content_of(header: str, cells: Sequence[str] | pd.Series) -> Content:
    """The kind of a column.

    Parameters
    ----------
    header : str
        Its name, as it is written.
    cells : sequence of str
        Its text, on the rows that matter.

    Returns
    -------
    Content
    """
    distinct = pd.Series(cells, dtype=str).unique()
    spread = distinct[:: len(distinct) // _CELLS_READ + 1]
    written = list(dict.fromkeys(map(plain_cell, spread.tolist())))
    values = [value for value in written if value not in UNKNOWN]
    if not values:
        return Content.NOTHING
    words, has_blanks = header_words(header), len(values) < len(written)
    truths = set(map(truth_of, values))
    if any(map(_NOTES.fullmatch, words)):
        # A note on every row that only ever says yes or no is a flag under another name.
        only_denials = not has_blanks and all(map(denies, values))
        return Content.VERDICT if only_denials or truths == {True, False} else Content.DETAIL
    if _names_a_detail(words):
        return Content.DETAIL
    repeats = len(cells) > len(distinct)
    if _names_an_id(words) and not (truths == {True, False} and repeats):
        return Content.DETAIL
    if None not in truths:
        return _flag(header, truths, has_blanks)
    if all(map(_NUMBER.fullmatch, values)):
        return _numeric(header, numbers_in(values), repeats)
    return _worded(header, values, has_blanks)


def is_detail(header: str) -> bool:
    """Whether a header alone shows that its column is harmless, as `Channel` does."""
    return _names_a_detail(header_words(header))


def is_note(header: str) -> bool:
    """Whether a header is that of free text."""
    return any(map(_NOTES.fullmatch, header_words(header)))


def numbers_in(cells: Sequence[str] | pd.Series) -> np.ndarray:
    """Cells as probabilities are written, with a decimal comma or in per cent. Others are NaN."""
    text = pd.Series(cells, dtype=str).str.replace("\u2212", "-").str.replace(",", ".")
    numbers = pd.to_numeric(text.str.rstrip("% "), errors="coerce").to_numpy(float)
    return np.where(text.str.endswith("%"), numbers / 100, numbers)


def _names_a_detail(words: list[str]) -> bool:
    others = {word for word in words if not word.isdigit()} - _BESIDE - _COUNTERS
    return bool(others) and others <= _DETAILS


def _names_an_id(words: list[str]) -> bool:
    return bool(words) and words[-1] in _COUNTERS and _SORTING.isdisjoint(words)


def _flag(header: str, truths: set[bool | None], has_blanks: bool) -> Content:
    if header_denies(header):
        return Content.VERDICT if True in truths else Content.DETAIL
    # A no on every row is not harmless, as a yes is: then perhaps no row counts.
    return Content.FLAG if False in truths or has_blanks else Content.DETAIL


def _numeric(header: str, numbers: np.ndarray, repeats: bool) -> Content:
    words = header_words(header)
    low, high = numbers.min(), numbers.max()
    if low >= 0 and high <= 1:
        sure = low >= 0.5 and not header_denies(header)
        return Content.HIGH_PROBABILITY if sure else Content.PROBABILITY
    if any(map(_SCORES.fullmatch, words)):
        # It may be in per cent, or a margin, of which zero is the middle.
        in_per_cent = high <= 100 and not {"score", "scores", "logit", "logits"} & set(words)
        return Content.PROBABILITY if low < (50 if in_per_cent else 1) else Content.MEASURE
    if len(numbers) == 1:
        return Content.DETAIL
    if (numbers % 1).any():
        return Content.MEASURE
    are_codes = len(numbers) <= _MOST_CLASSES and max(high, -low) <= _MOST_CLASSES
    if are_codes and (repeats or not _SORTING.isdisjoint(words)):
        return Content.CATEGORY
    return Content.DETAIL if (np.diff(numbers) > 0).all() and not repeats else Content.MEASURE


def _worded(header: str, values: list[str], has_blanks: bool) -> Content:
    if all(_OTHER_UNITS.fullmatch(value) or value in ("s", "sec", "seconds") for value in values):
        return Content.UNIT if any(map(_OTHER_UNITS.fullmatch, values)) else Content.DETAIL
    if len(values) > _MOST_CLASSES:
        # One word among numbers does not make them text.
        numeric = [value for value in values if _NUMBER.fullmatch(value)]
        mostly = len(numeric) > len(values) / 2
        return _numeric(header, numbers_in(numeric), True) if mostly else Content.DETAIL
    denials = [value for value in values if denies(value) or truth_of(value) is False]
    others = [value for value in values if value not in denials]
    if 2 * sum(len(value.split()) >= _SENTENCE_WORDS for value in others) >= max(len(others), 1):
        return Content.DETAIL
    if any(map(denies, denials)):
        return Content.VERDICT
    are_codes = all(re.search(r"\d", value) and not _NUMBER.fullmatch(value) for value in values)
    if are_codes and _SORTING.isdisjoint(header_words(header)):
        return Content.DETAIL
    return Content.CATEGORY if len(values) > 1 or has_blanks else Content.DETAIL
