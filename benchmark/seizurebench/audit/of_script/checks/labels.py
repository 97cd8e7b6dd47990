"""The label among a model's inputs, as it is or scaled."""

from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

from seizurebench.audit.of_script.checks.trials import Trial, by_line
from seizurebench.audit.of_script.checks.wording import at, found
from seizurebench.audit.of_script.rows.records import FittedStep, Look, Origins, Sample
from seizurebench.leakage.findings import Finding
from seizurebench.leakage.likeness import spread_out
from seizurebench.leakage.neighbours import class_numbers

CHECK = "label"
#: The label may have been made from a column of more classes, such as the five of the UCI table.
_MOST_VALUES = 6
#: With fewer rows for each value, a column might give the classes by chance.
_FEWEST_ROWS_A_VALUE = 8
_ROWS_TRIED, _MOST_COLUMNS = 64, 1 << 15


def check_labels(trials: list[Trial]) -> Iterator[Finding]:
    for trial in (group[0] for group in by_line(trials)):
        sample, training = trial.training_sample, trial.evaluation.training
        if sample is None or training is None or sample.table is None or sample.labels is None:
            continue
        # In a stack of models, an earlier one's predictions may well be right throughout.
        if any(isinstance(each, Look) for each in sample.rows.all_influences):
            continue
        classes = class_numbers(sample.labels, len(sample.rows))
        # A step such as PCA spreads the label over all columns, so its input is looked at too.
        steps = [
            m for m in sample.rows.all_influences if isinstance(m, FittedStep) and m.kind == "step"
        ]
        for fit in (training, *sorted(steps, key=lambda each: each.time)):
            given = fit.given or sample
            if (column := _label_column(given, sample.rows.origins, classes)) is not None:
                message = (
                    f"Column {column + 1:,} of the {given.rows.width:,} that {fit.name} is given"
                    f"{at(fit.place)} tells the label of every row. The label is among the inputs."
                )
                fix = "Take the inputs by name, without the label or the column it was made from."
                yield found(CHECK, "leak", given.rows.made_at or fit.place, message, fix)
                return


def _label_column(given: Sample, origins: Origins, classes: NDArray) -> int | None:
    _, own, labelled = np.intersect1d(given.rows.origins, origins, return_indices=True)
    if given.table is None or given.rows.width > _MOST_COLUMNS or len(set(classes[labelled])) < 2:
        return None
    rows = own if given.index is None else given.index[own]
    return _giving_away(given.table.reshape(len(given.table), -1), rows, classes[labelled])


def _giving_away(table: NDArray, rows: NDArray, classes: NDArray) -> int | None:
    """A column of few values, each of which goes with one class."""
    most = max(_MOST_VALUES, classes.max() + 1)
    some = np.sort(table[rows[spread_out(len(rows), _ROWS_TRIED)]], axis=0)
    for column in np.flatnonzero((some[1:] != some[:-1]).sum(axis=0) < most):
        values, numbers = np.unique(table[rows, column], return_inverse=True)
        is_few = len(values) <= min(most, len(rows) / _FEWEST_ROWS_A_VALUE)
        if is_few and len(np.unique(numbers * (classes.max() + 1) + classes)) == len(values):
            return int(column)
    return None
