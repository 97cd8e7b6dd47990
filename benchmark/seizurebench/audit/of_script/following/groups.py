"""Follows pandas' groups and rolling windows, which say which rows they take together."""

from dataclasses import replace
from typing import Any

import numpy as np

from seizurebench.audit.of_script.following.call import Call
from seizurebench.audit.of_script.following.operations import Operations, running_step
from seizurebench.audit.of_script.following.traces import Operand, Trace, Traces
from seizurebench.audit.of_script.rows import tables
from seizurebench.audit.of_script.rows.ledger import Derivation
from seizurebench.audit.of_script.rows.records import (
    NO_INFLUENCES,
    FittedStep,
    Influences,
    TrackedRows,
    distinct,
)

#: More groups than this are windows or records, and each is a row of what comes after.
_MOST_GROUPS = 500
#: These give the rows' order or number within their group, whatever their values are.
_COUNTING = ("size", "count", "ngroup", "cumcount")


def is_helper(value: Any) -> bool:
    """Whether it is an object that stands for a frame, as its groups or its `.str` do."""
    return type(value).__module__.startswith("pandas") and tables.shape_of(value) is None


def follow(
    operations: Operations, traces: Traces, call: Call, result: Any, influences: Influences
) -> Trace | None:
    """The trace of what a method of such an object gave. None for any other call."""
    if call.receiver is None or not is_helper(call.receiver.value) or not tables.shape_of(result):
        return None
    helper, rows, ledger = call.receiver.value, call.receiver.trace.rows, traces.ledger
    if rows is None:
        return None
    if call.name in _COUNTING:
        return Trace()
    source = [Operand(getattr(helper, "obj", None), call.receiver.trace)]
    if hasattr(helper, "ngroup") and not hasattr(helper, "asfreq"):
        if tables.is_table(result) and tables.is_table(helper.obj):
            ledger.known(helper.obj)
            if (same := ledger.by_content(result)) is not None:
                same = replace(same, by_column=rows.by_column)
                return operations.derive(result, {0: same}, influences, source, call.site.place)
        rows = _with_fits_of_groups(helper, rows, call)
    elif hasattr(helper, "min_periods") and "Groupby" not in type(helper).__name__:
        influences |= {
            running_step(call.name, call.site.place, rows, bool(getattr(helper, "center", False)))
        }
    if len(result) == len(rows):
        index = getattr(result, "index", None)
        own: Any = getattr(getattr(helper, "obj", None), "index", index)
        if index is not None and not index.equals(own):
            order = own.get_indexer(index.get_level_values(-1)) if own.is_unique else [-1]
            rows = rows.take(order) if min(order) >= 0 else rows.influenced_by(rows.all_influences)
        return operations.derive(result, {0: rows}, influences, source, call.site.place)
    derivation = Derivation(influences=influences, parents=rows)
    if not tables.is_table(result):
        return traces.put(result, Trace(influences=influences | rows.all_influences))
    made = ledger.settle(result, derivation)
    if ledger.chunks and getattr(helper, "ngroups", None) == len(result):
        numbers = helper.ngroup().to_numpy()
        ledger.name_merged(made.origins, (rows.origins[numbers == n] for n in range(len(result))))
    return operations.derive(result, {0: made}, NO_INFLUENCES, source, call.site.place)


def _with_fits_of_groups(grouped: Any, rows: TrackedRows, call: Call) -> TrackedRows:
    if grouped.ngroups > _MOST_GROUPS:
        return rows
    values = grouped.obj
    is_of_labels = tables.is_series(values) and tables.has_few_values(values.to_numpy())
    influences = rows.influences.copy()
    for positions in grouped.indices.values():
        fit = FittedStep(
            name=f"groupby and {call.name}",
            kind="statistic",
            place=call.site.place,
            origins=distinct(rows.origins[positions]),
            uses_labels=is_of_labels and call.name not in ("first", "last", "max", "min"),
            is_of_ids=is_of_labels,
        )
        influences[positions] = (
            rows.take(np.asarray(positions)).influenced_by(frozenset([fit])).influences
        )
    return replace(rows, influences=influences)
