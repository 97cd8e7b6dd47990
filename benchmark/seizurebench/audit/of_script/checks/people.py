"""The same person on both sides of a split, going by the script's own column of patients."""

from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

from seizurebench.audit.of_script.checks.trials import Trial
from seizurebench.audit.of_script.checks.wording import found, split_place
from seizurebench.audit.of_script.following.record import Record
from seizurebench.audit.of_script.rows.ledger import RowLedger
from seizurebench.audit.of_script.rows.records import Origins, distinct
from seizurebench.leakage.findings import Outcome, Passed, unchecked

CHECK = "person"
_MOST_FOLDS = 50
_UNKNOWN = ""


def check_people(trials: list[Trial], record: Record, is_claimed: bool) -> Iterator[Outcome]:
    """`is_claimed` says that the results are claimed for new people."""
    trials = [trial for trial in trials if len(trial.trained)][:_MOST_FOLDS]
    if not trials or not (is_claimed or record.people.found or record.people.column):
        return
    ledger = record.ledger
    used = ledger.without_synthetic(
        distinct(np.concatenate([p for t in trials for p in (t.trained, t.tested)]))
    )
    columns = dict(record.people.found)
    if record.people.column and np.ndim(record.people.variable) == 1:
        columns.setdefault(
            record.people.column, [(None, np.asarray(record.people.variable).astype(str))]
        )
    named = ((name, _people_of(used, parts, ledger)) for name, parts in columns.items())
    name, people = next(((n, each) for n, each in named if (each != _UNKNOWN).all()), ("", None))
    if people is None:
        if is_claimed or record.people.column:
            yield _not_found(record, list(columns))
        return
    shared: set[str] = set()
    first, is_one_each = None, True
    for trial in trials:
        trained, tested = (
            set(people[np.isin(used, side)]) for side in (trial.trained, trial.tested)
        )
        shared |= trained & tested
        first = first or (trial if trained & tested else None)
        is_one_each &= len(trained | tested) == 1
    if first is None:
        yield Passed(CHECK, f"By the column `{name}`, no person is on both sides.")
    elif is_claimed or not is_one_each:
        who = "1 person is" if len(shared) == 1 else f"{len(shared):,} people are"
        message = (
            f"By the column `{name}`, {who} "
            "on both sides of the split, so the score says nothing of new people."
        )
        fix = f"Pass the column `{name}` as `groups` to GroupKFold or GroupShuffleSplit."
        fix = (
            fix
            if is_claimed
            else f"If the claim is about new people: p{fix[1:]} --cross-subject checks that."
        )
        severity = "leak" if is_claimed else "warning"
        yield found(CHECK, severity, split_place(first, record), message, fix, count=len(shared))  # type: ignore[arg-type]


def _not_found(record: Record, names: list[str]) -> Outcome:
    if names:
        message = f"The column `{names[0]}` could not be matched with the rows that the model got."
    elif record.people.column:
        message = f"The script has no column or variable named `{record.people.column}`."
    else:
        message = "No table of the script has a column that names each row's patient."
    fix = (
        "Name the column, or a variable with each row's patient, as in --column subject=patient_id."
    )
    return unchecked(CHECK, message, fix)


def _people_of(
    used: Origins, parts: list[tuple[Origins | None, NDArray]], ledger: RowLedger
) -> NDArray:
    """For each row its own entry, that of a row beside it, or that of the row it was cut from."""
    known: dict[int, str] = {}
    for origins, values in parts:
        if origins is not None:
            known.update(zip(origins.tolist(), values.tolist(), strict=True))
    # Labels may stand beside the table of patients, and the signals beside the labels.
    for _ in range(2):
        pairs = ledger.aliases().T.tolist()
        known = {other: known[one] for one, other in pairs if one in known} | known
    people, ancestors = np.full(len(used), _UNKNOWN, object), used
    while (ancestors >= 0).any() and (people == _UNKNOWN).any():
        own = np.array([known.get(origin, _UNKNOWN) for origin in ancestors.tolist()], object)
        people = np.where(people == _UNKNOWN, own, people)
        ancestors = np.where(ancestors >= 0, ledger.parents_of(np.maximum(ancestors, 0)), -1)
    if (people == _UNKNOWN).all():
        # The signals and the table of patients were read apart, and have the same rows in order.
        roots = ledger.roots_of(used)
        loaded = np.concatenate([np.arange(each.start, each.start + each.count) for each in roots])
        for rows in (loaded, used):
            if (same := next((v for _, v in parts if len(v) == len(rows)), None)) is not None:
                return same[np.searchsorted(rows, used)]
    return people
