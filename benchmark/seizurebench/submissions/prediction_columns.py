"""Which column of a table of predictions is the score, and which of the others are harmless.

Beside its score, such a table often has the true label, the predicted class, or the probability
of the other class. Names do not tell these apart: `class` is the score in one contest's files, and
the truth in most notebooks. So each is compared with the scores and with the track's labels, and
only one that fits is passed over. The rest are left to the rule in `tables/columns.py`.
"""

from pathlib import Path

import numpy as np
import pandas as pd

from seizurebench.submissions.given_rules import RULE_SPELLINGS
from seizurebench.tables import NoSuchTable, column_name, read_table
from seizurebench.tables.columns import SCORES, ColumnAccount, ColumnChoice, Spellings, read_columns
from seizurebench.tables.content import Content, numbers_in
from seizurebench.tables.verdicts import header_denies, truth_of

# Ours first, then those of the 2014 and 2016 Kaggle contests, then other usual ones.
_NAME_COLUMNS = ("clip", "file", "image", "record", "id", "name")
_SCORE_COLUMNS = (
    *("preictal", "probability", "prob", "proba", "y_score", "y_prob", "y_proba"),
    *("prediction", "pred", "y_pred", "class"),
)
_OF_A_CLASS = ("{}", "score_{}", "prob_{}", "proba_{}", "probability_{}", "p_{}", "p{}")
#: What `run` and `predict` write beside the scores, and does not follow from them.
_OF_A_RUN = ("track", "method", "seed", "in_margin", "threshold")
#: Probabilities that were rounded to two digits may differ by this much.
_ROUNDING = 0.011


def open_predictions(path: Path, classes: list[str], choice: ColumnChoice) -> ColumnAccount:
    """The table, whose header has a column of names and those of the scores, if it has one."""
    spellings, binary = _spellings(classes), len(classes) == 2
    required = ["example", *([("score", classes[0])] if binary else classes)]
    try:
        return read_columns(path, spellings, required, choice)
    except NoSuchTable:
        # Without a header, the first cell is an example's name, and the second its score.
        table = read_table(path, required, headerless=["column_1", "column_2"])
        by_number = any(name.isdigit() for _, name in choice.entries)
        if not by_number and not (binary and table.text("column_2")[:1].str.match(r"[\d.,]").any()):
            raise
    columns = ColumnAccount(table, spellings, choice)
    columns.chosen.setdefault("example", "column_1")
    if binary and classes[0] not in columns.chosen:
        columns.chosen.setdefault("score", "column_2")
    return columns


def _spellings(classes: list[str]) -> Spellings:
    of_class = {name: [form.format(name) for form in _OF_A_CLASS] for name in classes}
    # A number is a class's place, unless the classes are themselves called by numbers.
    if not any(name.isdigit() for name in classes):
        for place, name in enumerate(classes):
            of_class[name] += [form.format(place) for form in _OF_A_CLASS]
    else:
        for place, name in enumerate(classes):
            of_class = {n: [s for s in own if s != f"score_{place}"] for n, own in of_class.items()}
            of_class[name].append(f"score_{place}")
    if len(classes) > 2:
        return {"example": _NAME_COLUMNS, **of_class}
    negative, positive = classes
    others = [name for name in _SCORE_COLUMNS if name != negative]
    return {
        "example": _NAME_COLUMNS,
        "score": [*of_class[positive], *others],
        negative: of_class[negative],
        **RULE_SPELLINGS,
    }


def find_names(columns: ColumnAccount) -> str:
    """The column that names the examples."""
    name = columns.find("example", must_agree=False)
    columns.clear(*(other for other in _NAME_COLUMNS if other in columns.free))
    return name


def find_scores(columns: ColumnAccount, classes: list[str]) -> list[str]:
    """A column for each class. Of two classes, one may have none, and its name is then empty."""
    if len(classes) > 2:
        return [columns.find(name) for name in classes]
    candidates = columns.candidates("score")
    # Beside a probability, a column of 0 and 1 is the true class or the predicted one.
    graded = [name for name in candidates if not _is_decision(columns.table.cells[name])]
    negative = columns.find(classes[0])
    if negative and not graded and "score" not in columns.chosen:
        candidates = [name for name in candidates if name not in _SCORE_COLUMNS]
    return [negative, columns.use(next(iter(graded or candidates), ""), "score")]


def settle_others(
    columns: ColumnAccount, scores: np.ndarray, truth: pd.DataFrame, classes: list[str]
) -> list[str]:
    """Refuse the table if another column may be the score, and say what was read.

    `scores` is (rows, classes). `truth` has each row's `label` and `subject`, which are -1 and
    empty for a row that the track does not test.
    """
    columns.clear(*_OF_A_RUN)
    for name in columns.free:
        if columns.content(name) in (*SCORES, Content.MEASURE) and (
            _follows_from(scores, columns, name, classes)
            or _is_known(truth, columns, name, classes)
        ):
            columns.clear(name)
    # Beside bare decisions, any measure may be the score from which they were made.
    only_decisions = np.isin(scores, (0, 1)).all()
    dangers = SCORES | {Content.MEASURE} if only_decisions else SCORES
    return columns.settle(dangers, offer="score" if len(classes) == 2 else "")


def _is_decision(cells: pd.Series) -> bool:
    numbers = numbers_in(cells.unique())
    return bool((np.isnan(numbers) | (numbers % 1 == 0)).all())


def _as_classes(cells: pd.Series, classes: list[str]) -> np.ndarray:
    """The class that each cell names, by its name, its place, or yes and no. Else NaN."""

    def place(cell: str) -> float:
        name = column_name(cell).removesuffix(".0")
        if name in classes:
            return classes.index(name)
        if len(classes) == 2 and (truth := truth_of(cell)) is not None:
            return float(truth)
        return float(name) if name.isdecimal() and int(name) < len(classes) else np.nan

    return np.asarray(cells.map({cell: place(cell) for cell in cells.unique()}), float)


def _follows_from(
    scores: np.ndarray, columns: ColumnAccount, name: str, classes: list[str]
) -> bool:
    """Whether a column repeats a class's scores, or is the decision that they give."""
    cells = columns.table.cells[name]
    numbers = numbers_in(cells)
    if len(classes) > 2:
        repeats = (np.abs(scores - numbers[:, None]) < _ROUNDING).all(axis=0).any()
        likeliest = scores.argmax(axis=1)
        decided = (numbers == likeliest) | (_as_classes(cells, classes) == likeliest)
        return bool(repeats or decided.all() or np.allclose(numbers, scores.max(axis=1)))
    if np.allclose(numbers, scores[:, 1], rtol=0, atol=1e-6):
        return True
    if ((numbers < 0) | (numbers > 1)).any() and not _is_decision(cells):
        # A margin or a logit is no probability, and is harmless if it has the scores' order.
        return bool((np.diff(scores[np.lexsort((scores[:, 1], numbers)), 1]) >= 0).all())
    if not _is_decision(cells) or header_denies(name):
        return False
    decided = _as_classes(cells, classes)
    if np.isnan(decided).any():
        return False
    # Each row may have been decided at the threshold of its own model, as `predict` does.
    if "threshold" in columns.table:
        thresholds = numbers_in(columns.table.cells["threshold"])
        if (decided == (scores[:, 1] >= thresholds)).all():
            return True
    yes, no = scores[decided == 1, 1], scores[decided == 0, 1]
    return bool(no.max(initial=0) <= (yes.min() if len(yes) else 0.5))


def _is_known(truth: pd.DataFrame, columns: ColumnAccount, name: str, classes: list[str]) -> bool:
    """Whether a column holds the track's own labels, or something about each subject."""
    tested = (truth["label"] >= 0).to_numpy()
    cells, labels = columns.table.cells[name][tested], truth["label"].to_numpy()[tested]
    named = _as_classes(cells, classes)
    if (named == labels).all() or (numbers_in(cells) == labels).all():
        return True
    if columns.content(name) in (Content.PROBABILITY, Content.HIGH_PROBABILITY, Content.MEASURE):
        return False
    subjects = truth["subject"].to_numpy()[tested]
    if len(set(subjects)) > 1 and cells.groupby(subjects).nunique().max() == 1:
        return True
    # In the user's own words, labels part the rows as ours do, and may part them more finely.
    in_own_words = np.isnan(named).any() and cells.duplicated().any()
    return bool(in_own_words and pd.Series(labels).groupby(cells.to_numpy()).nunique().max() == 1)
