"""Knows columns by their values, where no followed code says which table they were taken from."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from seizurebench.audit.of_script.rows import tables
from seizurebench.audit.of_script.rows.ledger import Derivation, RowLedger
from seizurebench.audit.of_script.rows.records import FittedStep

_RANKINGS = ("support_", "coef_", "feature_importances_", "scores_")


def link_chosen_columns(ledger: RowLedger, table: Any) -> None:
    """If the table holds some columns of a known one, make its rows known by their content."""
    values = tables.numbers(table)
    if values.ndim != 2 or (ledger.look_up(tables.row_keys(table, values))[0] >= 0).any():
        return
    first = values[0].astype(np.float32)
    for wider, rows in ledger.flat_tables():
        if rows.width > len(first) and len(rows) >= len(values):
            cells = tables.numbers(wider).astype(np.float32)
            for row in np.flatnonzero((cells == first[0]).any(axis=1))[:20]:
                if (matches := cells[row] == first[:, None]).any(axis=1).all():
                    chosen = matches.argmax(axis=1)
                    fits = frozenset(_choosers(ledger, chosen, rows.width))
                    ledger.settle(cells[:, chosen], Derivation([rows], fits))
                    return


def _choosers(ledger: RowLedger, chosen: NDArray[np.intp], width: int) -> list[FittedStep]:
    """The latest fit that ranks these very columns highest."""
    found = []
    for estimator, fit in ledger.fitted():
        for name in _RANKINGS if fit.width == width else ():
            weights = np.abs(np.atleast_2d(getattr(estimator, name, [0])).astype(float)).sum(axis=0)
            if len(weights) == width and weights[chosen].min() > np.delete(weights, chosen).max():
                found.append(fit)
    return found[-1:]
