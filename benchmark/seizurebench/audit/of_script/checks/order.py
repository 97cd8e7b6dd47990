"""Neighbouring windows on both sides of a script's split.

Rows are put back in the order in which the script first held them. That order is no evidence if
they came shuffled, or if the two sides never met in one table. Then the split must show itself in
the rows: under a split by recording, a test row's nearest row is most often another test row.
"""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from seizurebench.audit.of_script.checks.trials import Trial, by_line
from seizurebench.audit.of_script.checks.wording import at, found, split_place
from seizurebench.audit.of_script.following.record import Record
from seizurebench.audit.of_script.rows.ledger import RowLedger
from seizurebench.audit.of_script.rows.records import DRAWN, SHUFFLED, FittedStep, Origins, distinct
from seizurebench.leakage import neighbours
from seizurebench.leakage.findings import Finding, Outcome, Passed, counted, unchecked
from seizurebench.leakage.likeness import descriptions, some_columns, spread_out, squared_distances
from seizurebench.leakage.neighbours import CHECK, FIX, Fold, NeighbourEvidence

_MOST_ROWS_AN_EXPERIMENT = 8000
_MOST_BYTES = 1 << 28
_SUPPLY = (
    "Load the rows in recording order and split them in this script, or split them with "
    "GroupKFold or GroupShuffleSplit by the names of their recordings. `audit split` checks a "
    "table of records."
)

#: The sides come from the same tables if most test rows do.
_MOST = 0.5
#: Fewer tables may be the sides or the classes themselves, and not one for each record.
_FEWEST_RECORD_TABLES = 4
#: Correlations say too little where there is only one pair of columns.
_FEWEST_COLUMNS = 3
#: Between independent columns, a squared correlation times the rows is 1 on average.
_MOST_CORRELATION_OF_NOISE = 2.5
#: Chance passes this many standard errors once in 2,000 times.
_STANDARD_ERRORS = 3.3
#: A smaller share of test rows beyond chance is no sign of whole records. To rule it out takes
#: some dozens of rows.
_LEAST_EXCESS, _FEWEST_ROWS_TO_RULE_OUT = 0.05, 80


@dataclass
class RowOrder:
    """The rows of one or more folds, in their original order."""

    origins: Origins
    values: NDArray
    #: A test row's class is often unseen, and is then that of the training row before it.
    classes: NDArray[np.intp]
    is_labelled: NDArray[np.bool_]
    folds: list[Fold]


def check_order(trials: list[Trial], record: Record) -> Iterator[tuple[Outcome, list[Trial]]]:
    """An outcome for each experiment that has a split of its own."""
    judged: set[tuple[int, int]] = set()
    for group in by_line(trials):
        fresh = list({trial.split: trial for trial in group if trial.split not in judged}.values())
        judged.update(trial.split for trial in group)
        if fresh := [trial for trial in fresh if trial.training_sample]:
            outcome = _by_name(fresh, record.ledger) or _by_content(fresh, record)
            if isinstance(outcome, Finding):
                outcome = _placed(outcome, fresh[0], record)
            yield outcome, fresh


def lay_out(trials: list[Trial], ledger: RowLedger) -> RowOrder | None:
    """Of folds that all use the same rows."""
    sides = trials[0].training_sample, trials[0].test_sample
    if sides[0] is None:
        return None
    trained, tested = sides[0].values, sides[1].values
    if trained is None or tested is None or not tested.size or trained[0].size != tested[0].size:
        return None
    both = np.concatenate([sides[0].rows.origins, sides[1].rows.origins])
    origins, first = np.unique(both, return_index=True)
    kept = np.isin(origins, ledger.without_synthetic(origins))
    stride = -(-(trained.nbytes + tested.nbytes) // _MOST_BYTES)
    kept &= np.arange(len(origins)) // 200 % stride == 0
    origins, first = origins[kept], first[kept]
    if len(origins) and all(origin in ledger.chunks for origin in origins.tolist()):
        order = sorted(range(len(origins)), key=lambda row: ledger.chunks[int(origins[row])])
        origins, first = origins[order], first[order]
    is_trained = first < len(trained)
    if is_trained.all() or not is_trained.any():
        return None
    values = np.empty((len(first), *trained.shape[1:]), np.result_type(trained, tested))
    values[is_trained] = trained[first[is_trained]]
    values[~is_trained] = tested.reshape(-1, *trained.shape[1:])[first[~is_trained] - len(trained)]
    labels = [_plain(side.labels) for side in sides if side and side.labels is not None]
    if sides[0].labels is None:
        labels = [np.zeros(len(both))]
    elif len(labels) == 2 and not np.isin(labels[1], labels[0]).all():
        del labels[1]
    classes = neighbours.class_numbers(np.concatenate(labels), sum(map(len, labels)))
    is_labelled = first < len(classes)
    before = np.maximum.accumulate(np.where(is_labelled, np.arange(len(first)), -1))
    before[before < 0] = is_labelled.argmax()
    folds = [
        (np.flatnonzero(np.isin(origins, t.trained)), np.flatnonzero(np.isin(origins, t.tested)))
        for t in trials
    ]
    return RowOrder(origins, values, classes[first[before]], is_labelled, folds)


def by_rows_used(trials: list[Trial], ledger: RowLedger) -> list[list[Trial]]:
    groups: dict[bytes, list[Trial]] = defaultdict(list)
    for trial in trials:
        used = distinct(np.concatenate([trial.trained, trial.tested]))
        groups[ledger.without_synthetic(used).tobytes()].append(trial)
    return list(groups.values())


def _by_name(trials: list[Trial], ledger: RowLedger) -> Outcome | None:
    """Where ids tell each row's record, they settle it."""
    affected: set[int] = set()
    for trial in trials[:50]:
        trained, tested = (ledger.without_synthetic(side) for side in (trial.trained, trial.tested))
        while (
            len(tested)
            and int(tested[0]) not in ledger.chunks
            and ledger.parents_of(tested).min() >= 0
        ):
            trained, tested = ledger.parents_of(trained), ledger.parents_of(tested)
        if not all(origin in ledger.chunks for origin in (*trained.tolist(), *tested.tolist())):
            return None
        records = {ledger.chunks[origin][0] for origin in trained.tolist()}
        affected.update(each for each in tested.tolist() if ledger.chunks[each][0] in records)
    if not affected:
        return Passed(CHECK, "By the table's ids, no record is on both sides.")
    message = (
        f"{counted(len(affected), 'tested row', 'is/are')} cut from records that are also trained "
        "on. The table holds shuffled chunks of records: X21.V1.791 is chunk 21 of record V1.791."
    )
    fix = 'Pass the records, `ids.str.split(".", n=1).str[1]`, as `groups` to GroupKFold.'
    return Finding(check=CHECK, severity="leak", message=message, fix=fix, count=len(affected))


def _by_content(trials: list[Trial], record: Record) -> Outcome:
    ledger, layouts, size = record.ledger, [], 0
    for same in by_rows_used(trials, ledger):
        if size < _MOST_ROWS_AN_EXPERIMENT and (layout := lay_out(same, ledger)):
            layouts.append(layout)
            size += max(len(layout.origins), 200)
    if not layouts:
        message = "The rows that the model was trained and tested on could not be compared."
        return unchecked(CHECK, message, "Give the model test rows in the form of training rows.")
    classes: dict[int, list[NeighbourEvidence]] = defaultdict(list)
    for layout in layouts:
        measured = neighbours.measure(layout.values, layout.folds, layout.classes, layout.origins)
        for number, each in enumerate(measured):
            classes[number].append(each)
    evidence = [NeighbourEvidence.pooled(parts) for parts in classes.values()]
    outcome = neighbours.judge(evidence)
    if isinstance(outcome, Finding) and outcome.severity == "leak":
        return outcome
    if all(_is_grouped(trial, record) for trial in trials):
        return Passed(CHECK, "The split keeps the script's own groups whole.")
    doubt = _doubt(layouts[0], evidence, ledger)
    if (doubt or isinstance(outcome, Finding)) and (of_records := _by_records(layouts[0], ledger)):
        return of_records
    if doubt is None and isinstance(outcome, Passed):
        return outcome
    keeps_apart = _keeps_apart(layouts)
    if keeps_apart and (doubt or not any(each.is_scattered for each in evidence)):
        return Passed(
            CHECK, "Test rows lie nearer to each other than a shuffled split leaves them."
        )
    if (
        doubt
        and keeps_apart is False
        and neighbours.rows_resemble(evidence)
        and not _share_a_source(layouts[0], ledger)
    ):
        message = (
            "Rows resemble the next one as windows of a recording do, and a test row's nearest row "
            "is a training row as often as under shuffling. The split scatters each recording."
        )
        return Finding(check=CHECK, severity="leak", message=message, fix=FIX)
    return unchecked(CHECK, doubt, _SUPPLY) if doubt else outcome


def _is_grouped(trial: Trial, record: Record) -> bool:
    """Whether a group splitter gave the test set. The script's groups are trusted.

    Row numbers count as groups only if the script has computed each row from longer ones.
    """
    ledger, applied = record.ledger, trial.applied
    if any(np.array_equal(distinct(each.rows.origins), applied) for each in record.held_out):
        return False
    is_computed = all(
        root.parents is not None or any(isinstance(each, FittedStep) for each in root.influences)
        for root in ledger.roots_of(applied)
    )
    for size, origins, are_row_numbers in record.grouped:
        is_same = size == len(trial.evaluation.sample.rows)
        if (
            origins is not None
            and np.isin(ledger.root_numbers(applied), ledger.root_numbers(origins)).any()
        ):
            is_same = bool(np.isin(applied, origins).all())
        if is_same and (is_computed or not are_row_numbers):
            return True
    return False


def _by_records(layout: RowOrder, ledger: RowLedger) -> Outcome | None:
    """Where each row was cut from a known record, and no record is parted, judge the records."""
    records = ledger.parents_of(layout.origins)
    names, first = np.unique(records, return_index=True)
    is_parted = any(np.isin(records[test], records[train]).any() for train, test in layout.folds)
    if names[0] < 0 or is_parted or len(names) == len(records):
        return None
    folds: list[Any] = [
        tuple(np.flatnonzero(np.isin(names, records[side])) for side in fold)
        for fold in layout.folds
    ]
    whole = RowOrder(
        names, layout.values[first], layout.classes[first], layout.is_labelled[first], folds
    )
    evidence = neighbours.measure(whole.values, whole.folds, whole.classes, names)
    outcome = neighbours.judge(evidence)
    if isinstance(outcome, Finding) and outcome.severity == "leak":
        return outcome
    if _doubt(whole, evidence, ledger) or (
        neighbours.rows_resemble(evidence) and isinstance(outcome, Finding)
    ):
        return None
    return Passed(CHECK, "Records are split first, and only then cut into windows.")


def _doubt(layout: RowOrder, evidence: list[NeighbourEvidence], ledger: RowLedger) -> str | None:
    """Why the order of rows may hide their neighbours."""
    roots = ledger.roots_of(layout.origins)
    is_alike = neighbours.rows_resemble(evidence)
    if not is_alike and (
        all(DRAWN in r.influences and r.parents is None for r in roots) or _is_noise(layout)
    ):
        return None
    is_shuffled = any(SHUFFLED in root.influences for root in roots)
    if not _share_a_source(layout, ledger):
        is_by_record = _cut_after_split(layout, ledger) or (
            not is_shuffled and _alternate(layout, ledger)
        )
        if is_by_record and not is_alike:
            return None
        return "The training and test rows were never seen in one table, so their order is unknown."
    if is_alike:
        return None
    if is_shuffled or neighbours.looks_shuffled(layout.classes[layout.is_labelled]):
        return "The rows were already shuffled when first seen, so their neighbours are unknown."
    is_cut = any(root.parents is not None and root.count >= 2 * len(root.parents) for root in roots)
    if is_cut and any(each.is_scattered for each in evidence):
        return "The script cuts rows from longer ones and scatters them, though they seem unlike."
    return None


def _share_a_source(layout: RowOrder, ledger: RowLedger) -> bool:
    """Whether test rows come from tables that training rows come from too."""
    roots = ledger.root_numbers(layout.origins)
    if any(join.issuperset(distinct(roots).tolist()) for join in ledger.joins):
        return True
    shared = np.concatenate([np.isin(roots[test], roots[train]) for train, test in layout.folds])
    return bool(shared.mean() >= _MOST)


def _cut_after_split(layout: RowOrder, ledger: RowLedger) -> bool:
    """Whether each side was cut from its own rows of one table of records."""
    sides = []
    for side in layout.folds[0]:
        roots = ledger.roots_of(layout.origins[side])
        parents = [root.parents for root in roots if root.parents is not None]
        sides.append(max(parents, key=len, default=side[:0]))
        if not 2 <= len(sides[-1]) <= len(side) / 2:
            return False
    trained, tested = sides
    share_a_table = np.isin(ledger.root_numbers(tested), ledger.root_numbers(trained)).any()
    return bool(share_a_table and not np.isin(tested, trained).any())


def _alternate(layout: RowOrder, ledger: RowLedger) -> bool:
    """Whether many tables were made, as one for each record, and then dealt whole to the sides."""
    roots = ledger.root_numbers(layout.origins)
    return len(distinct(roots)) >= _FEWEST_RECORD_TABLES and any(
        roots[train].min() < roots[test].min() < roots[train].max()
        or roots[train].min() < roots[test].max() < roots[train].max()
        for train, test in layout.folds
        if len(train) and len(test)
    )


def _is_noise(layout: RowOrder) -> bool:
    """The columns of real EEG, raw or as features, are correlated within a class."""
    rows = np.flatnonzero(layout.is_labelled)[:1000]
    table = some_columns(layout.values.reshape(len(layout.values), -1)[:, :40], 40, rows)
    for each in np.unique(layout.classes[rows]):
        table[layout.classes[rows] == each] -= table[layout.classes[rows] == each].mean(axis=0)
    table = table[:, table.std(axis=0) > 0]
    if table.shape[1] < _FEWEST_COLUMNS:
        return False
    # Squares too: whitened EEG is uncorrelated, but its columns still grow and shrink together.
    pairs = ~np.eye(table.shape[1], dtype=bool)
    sizes = (
        np.mean(np.square(np.corrcoef(each.T)), where=pairs) for each in (table, np.abs(table))
    )
    return all(size * len(table) < _MOST_CORRELATION_OF_NOISE for size in sizes)


def _keeps_apart(layouts: list[RowOrder]) -> bool | None:
    """Whether test rows are each other's nearest rows beyond chance. None if too few to say."""
    totals = np.zeros((2, 4))
    for layout in layouts[:6]:
        pool = spread_out(len(layout.values), 6000)
        is_tested = np.zeros((len(layout.folds), len(layout.values)), bool)
        for row, (_, test) in zip(is_tested, layout.folds, strict=True):
            row[test] = True
        is_tested = is_tested[:, pool]
        asked = np.flatnonzero(is_tested.any(axis=0))
        asked = asked[spread_out(len(asked), 500)]
        folds = is_tested[:, asked].argmax(axis=0)
        chance = (is_tested.sum(axis=1)[folds] - 1) / (len(pool) - 1)
        for total, table in zip(totals, descriptions(layout.values, pool), strict=False):
            distances = squared_distances(table[asked], table)
            distances[np.arange(len(asked)), asked] = np.inf
            own = is_tested[folds, distances.argmin(axis=1)].sum()
            # Two rows are often each other's nearest, which doubles the variance at most.
            total += own, chance.sum(), 2 * (chance * (1 - chance)).sum(), len(asked)
    own, expected, variance, count = totals[np.argmax(totals[:, 0])]
    excess = (own - expected) / max(count, 1)
    if own - expected > _STANDARD_ERRORS * variance**0.5 and excess > _LEAST_EXCESS:
        return True
    return False if count >= _FEWEST_ROWS_TO_RULE_OUT and excess < _LEAST_EXCESS else None


def _plain(labels: NDArray) -> NDArray:
    columns = labels.reshape(len(labels), -1)
    return columns[:, 0] if columns.shape[1] == 1 else columns.argmax(axis=1)


def _placed(finding: Finding, trial: Trial, record: Record) -> Finding:
    """At the line that split the rows, where that was seen."""
    training, place = trial.evaluation.training, trial.evaluation.place
    examples = (
        [f"{training.name} is trained{at(training.place)} and tested{at(place)}"]
        if training
        else []
    )
    return found(
        CHECK,
        finding.severity,
        split_place(trial, record),
        finding.message,
        finding.fix,
        count=finding.count,
        examples=examples,
    )
