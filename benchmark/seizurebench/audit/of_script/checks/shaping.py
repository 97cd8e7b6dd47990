"""A scaler, selector, resampler or earlier model that learnt from rows that are later tested.

Every fitted step is an influence on the rows that it gives, and remembers the origins of the rows
that it learnt from. So the check gathers the influences on a model's rows, and asks of each whether
it learnt from a tested row. A step without labels that stays within one recording or patient is
allowed, since a device could do the same.
"""

from collections import Counter, defaultdict
from collections.abc import Iterator
from typing import Any

import numpy as np

from seizurebench.audit.of_script.checks.trials import Trial, by_line
from seizurebench.audit.of_script.checks.wording import at, found
from seizurebench.audit.of_script.following.record import Record
from seizurebench.audit.of_script.rows.ledger import RowLedger
from seizurebench.audit.of_script.rows.records import (
    NO_INFLUENCES,
    FittedStep,
    Influences,
    Look,
    Origins,
    TrackedRows,
    distinct,
)
from seizurebench.leakage.findings import Finding, counted
from seizurebench.leakage.likeness import some_columns
from seizurebench.leakage.neighbours import class_numbers

CHECK = "preprocessing"
_NEARLY_ALL = 0.9
_MOST_FOLDS = 40
#: A table with more rows than this is not of channels, and one with more parts is not of classes.
_FEWEST_SAMPLES, _MOST_CLASSES = 1000, 5
#: A step that is fitted on this share of one class, and on no other, is that class's own.
_SHARE_OF_A_CLASS = 0.3
_FIXES = {
    "statistic": "Take it from the training rows alone, and apply that to the test rows.",
    "filter": "Split first. Drop rows from the training set alone, by limits taken from it.",
    "unknown": "Apply it to each row or record by itself, or to the training rows alone.",
    "resampler": "Split first, and apply {} to the training rows alone, as imbalanced-learn's "
    "Pipeline does in each fold.",
    "search": "Search within the training rows, or pass the search itself to cross_val_score.",
    "model": "Fit {} on each fold's training rows alone, before using what it learnt.",
    "step": "Put {} in a Pipeline with the model, so that it is fitted on each fold's training "
    "rows alone.",
}
#: In fewer rows, means and extremes may look scaled by chance.
_FEWEST_SCALED_ROWS = 20
#: A line that fits this often goes record by record, or fold by fold.
_FITS_OF_A_LOOP = 3


def leaking_fits(trial: Trial, ledger: RowLedger) -> dict[FittedStep, Origins]:
    """Each fit that shaped the model or its rows, with the tested rows that it learnt from."""
    training, sample, leaking = trial.evaluation.training, trial.training_sample, {}
    if (resampler := trial.resampler) and resampler.output is not None:
        reached = np.isin(trial.tested, resampler.output) | np.isin(trial.tested, resampler.origins)
        if reached.any():
            leaking[resampler] = distinct(np.concatenate([trial.tested[reached], trial.shared]))
    inherited = {
        fit for fit in _fits(training.inherited if training else NO_INFLUENCES) if not fit.is_of_ids
    }
    fits = _shaping(trial) | inherited
    for fit in sorted(fits - {training}, key=lambda each: each.time):
        if fit.kind == "running":
            leaking |= {fit: rows} if len(rows := _reaching_trained(fit, trial)) else {}
            continue
        learnt = _learnt(fit, trial.tested, ledger)
        is_plain = fit.uses_labels or fit.chooses_columns or fit in inherited or sample is None
        if len(learnt) and (is_plain or not _is_within_record(fit, fits, trial, ledger)):
            leaking[fit] = learnt
    return _chosen_by_class(trial) | leaking


def _reaching_trained(fit: FittedStep, trial: Trial) -> Origins:
    """The tested rows from which a running step may reach a training row."""
    assert fit.sequence is not None
    trained, is_tested = (
        np.flatnonzero(np.isin(fit.sequence, trial.trained)),
        np.isin(fit.sequence, trial.tested),
    )
    last = len(is_tested) if fit.reaches_back and len(trained) else trained.max(initial=0)
    return distinct(fit.sequence[:last][is_tested[:last]])


def _chosen_by_class(trial: Trial) -> dict[FittedStep, Origins]:
    """Fits of which each shapes the tested rows of one class. Those rows then show their label."""
    tested, sample = trial.test_sample, trial.training_sample
    if tested.labels is None or sample is None or len(kinds := set(tested.rows.influences)) < 2:
        return {}
    classes = class_numbers(tested.labels, len(tested.rows))
    numbers = {influences: number for number, influences in enumerate(kinds)}
    kind_of = np.fromiter(map(numbers.get, tested.rows.influences), int, len(classes))
    chosen: dict[FittedStep, Origins] = {}
    for fit in (
        _fits(tested.rows.all_influences) if classes.any() and len(kinds) <= _MOST_CLASSES else ()
    ):
        shaped = np.isin(
            kind_of, [number for influences, number in numbers.items() if fit in influences]
        )
        is_of_class = shaped.any() and np.array_equal(shaped, classes == classes[shaped][0])
        # A test set may hold one record of each class, and then each is scaled like all records.
        siblings = {
            hash(f.origins.tobytes())
            for f in _fits(sample.rows.all_influences)
            if f.place == fit.place
        }
        if is_of_class and len(siblings) <= classes.max() + 1 and not fit.is_within_row:
            chosen[fit], fit.is_for_one_class = distinct(tested.rows.origins[shaped]), True
    return chosen


def check_shaping(
    leaking: dict[Trial, dict[FittedStep, Origins]], record: Record
) -> Iterator[Finding]:
    leaks: dict[Any, dict[FittedStep, list[Origins]]] = defaultdict(lambda: defaultdict(list))
    for fits in leaking.values():
        for fit, rows in fits.items():
            # One statement may take several statistics, and is one fault.
            leaks[fit.place, fit.kind, fit.estimator is not None and fit.name][fit].append(rows)
    yield from map(_finding, leaks.values())
    if not leaks:
        firsts = [group[0] for group in by_line(leaking)][:_MOST_FOLDS]
        unseen = (
            _scaled_unseen(t) or _lost(t, record) or _unplaced(t, record.ledger) for t in firsts
        )
        yield from filter(None, [next(filter(None, unseen), None)])


def _fits(influences: Influences) -> set[FittedStep]:
    looks = (each.evaluation for each in influences if isinstance(each, Look))
    models = {evaluation.training for evaluation in looks if evaluation and evaluation.training}
    return {each for each in influences if isinstance(each, FittedStep)} | models


def _shaping(trial: Trial) -> set[FittedStep]:
    sample = trial.training_sample
    return _fits(
        trial.test_sample.rows.all_influences
        | (sample.rows.all_influences if sample else NO_INFLUENCES)
    )


def _learnt(fit: FittedStep, origins: Origins, ledger: RowLedger) -> Origins:
    """Those of these rows that the fit saw: as they are, cut into samples, or before the cut."""
    one, other = ledger.aliases()
    seen = np.concatenate([fit.origins, other[np.isin(one, fit.origins)]])
    learnt = np.isin(origins, seen)
    for root in () if fit.is_within_row else ledger.roots_of(fit.origins):
        if root.parent_of is not None:
            learnt |= np.isin(origins, ledger.parents_of(fit.origins))
        elif root.parents is not None and len(fit.origins) >= _NEARLY_ALL * root.count:
            learnt |= np.isin(origins, root.parents)
    # Channels that are scaled together are one recording's, whose windows may be cut afterwards.
    if fit.is_one_recording and not fit.uses_labels and len(fit.origins) < _FEWEST_SAMPLES:
        return origins[learnt]
    ancestors = ledger.parents_of(origins)
    while (is_known := ancestors >= 0).any():
        learnt |= np.isin(ancestors, seen)
        ancestors = np.where(is_known, ledger.parents_of(np.maximum(ancestors, 0)), -1)
    numbers = ledger.root_numbers(origins)
    for number in distinct(numbers[~learnt]):
        if _is_cut_from(fit, int(number), ledger):
            learnt |= numbers == number
    return origins[learnt]


def _unplaced(trial: Trial, ledger: RowLedger) -> Finding | None:
    """A step that shaped the model's rows, and whose own rows cannot be matched with theirs."""
    fits = [
        fit
        for fit in _shaping(trial)
        if not (fit.is_within_row or fit.is_one_recording or fit.is_of_ids)
    ]
    different = {(fit.place, hash(fit.origins.tobytes())) for fit in _shaping(trial)}
    by_line = Counter(place for place, _ in different)
    used = np.concatenate([trial.trained, trial.tested])
    for fit in sorted(fits, key=lambda each: each.time):
        is_large = len(fit.origins) * by_line[fit.place] >= _NEARLY_ALL * len(used)
        if is_large and by_line[fit.place] <= _MOST_CLASSES and not len(_learnt(fit, used, ledger)):
            parents = [
                root.parents for root in ledger.roots_of(trial.tested) if root.parents is not None
            ]
            if (
                by_line[fit.place] == 1
                and parents
                and not np.isin(np.concatenate(parents), fit.origins).all()
            ):
                continue
            message = (
                f"{_named(fit)} took {len(fit.origins):,} rows together, and shaped the inputs. "
                "Whether tested rows were among them could not be followed."
            )
            return found(CHECK, "unchecked", fit.place, message, _FIXES["statistic"])
    return None


def _named(fit: FittedStep) -> str:
    is_function = fit.kind in ("statistic", "filter", "running", "unknown") and " " not in fit.name
    return f"`{fit.name}`" if is_function else fit.name


def _is_cut_from(fit: FittedStep, root_number: int, ledger: RowLedger) -> bool:
    parents = ledger.roots[root_number].parents
    if parents is None or not len(parents):
        return False
    if np.isin(parents, fit.origins).all():
        return True
    earlier = distinct(ledger.root_numbers(parents))
    return all(each < root_number and _is_cut_from(fit, int(each), ledger) for each in earlier)


def _is_within_record(
    fit: FittedStep, fits: set[FittedStep], trial: Trial, ledger: RowLedger
) -> bool:
    """Whether a label-free fit is one of many, each confined to a recording or a patient."""
    sample = trial.training_sample
    assert sample is not None
    trained = ledger.without_synthetic(trial.evaluation.trained)
    has_siblings = any(
        (other.place, other.name) == (fit.place, fit.name)
        and not np.array_equal(other.origins, fit.origins)
        for other in fits
    )
    learnt = _learnt(fit, trained, ledger)
    if len(learnt) >= _NEARLY_ALL * len(trained):
        return False
    is_sizeable = len(fit.origins) >= 0.1 * len(trained)
    if is_sizeable and not has_siblings and _share_shaped(fit, sample.rows) >= _NEARLY_ALL:
        return False
    if len(learnt):
        fit.is_for_one_class = _is_of_one_class(learnt, trial)
        return not fit.is_for_one_class
    if fit.is_within_row or fit.kind == "filter":
        return True
    # Fitted on test rows alone: sound only if the training rows were treated record by record.
    whole = [
        other
        for other in fits
        if not other.uses_labels and np.isin(trained, other.origins).mean() >= _NEARLY_ALL
    ]
    is_as_loaded = sum(root.count for root in ledger.roots_of(fit.origins)) == len(fit.origins)
    if has_siblings and (is_as_loaded or not any(other.place == fit.place for other in whole)):
        return True
    return not whole


def _share_shaped(fit: FittedStep, rows: TrackedRows) -> float:
    shaped = {influences for influences in set(rows.influences) if fit in _fits(influences)}
    return sum(influences in shaped for influences in rows.influences) / len(rows)


def _is_of_one_class(learnt: Origins, trial: Trial) -> bool:
    """Scaling each class apart writes the label into the rows."""
    sample = trial.training_sample
    if sample is None or sample.labels is None:
        return False
    classes = class_numbers(sample.labels, len(sample.rows))
    inside = np.isin(sample.rows.origins, learnt)
    if not inside.any() or not classes.any() or len(set(classes[inside])) > 1:
        return False
    return bool(inside.sum() >= _SHARE_OF_A_CLASS * (classes == classes[inside][0]).sum())


def _finding(fits: dict[FittedStep, list[Origins]]) -> Finding:
    first = next(iter(fits))
    learnt = {fit: distinct(np.concatenate(rows)) for fit, rows in fits.items()}
    count = len(distinct(np.concatenate(list(learnt.values()))))
    name = " and ".join(dict.fromkeys(map(_named, fits)))
    if first.kind == "running":
        message = f"{name} runs along the rows, and may carry tested rows into training rows."
        return found(CHECK, "unchecked", first.place, message, _FIXES["unknown"], count=count)
    if first.kind == "unknown":
        message = (
            f"{counted(count, 'tested row')} went into {name}, which then shaped the model or its "
            "rows. The audit cannot show that it treats each row apart."
        )
        return found(CHECK, "unchecked", first.place, message, _FIXES["unknown"], count=count)
    if any(fit.is_for_one_class for fit in fits):
        tested = counted(count, "tested row")
        message = f"Each class has its own {name}, which writes the label into {tested}."
        fix = "Fit one for all classes, on the training rows alone."
        return found(CHECK, "leak", first.place, message, fix, count=count)
    step = "selection" if any(fit.uses_labels or fit.chooses_columns for fit in fits) else None
    return found(
        CHECK,
        "leak",
        first.place,
        f"{counted(count, 'tested row')} had shaped {name} before being tested.",
        _FIXES[first.kind].format(name),
        step="resampling" if first.kind == "resampler" else step,
        count=count,
        examples=[
            f"a fit on {len(fit.origins):,} rows, with {len(rows):,} tested later"
            for fit, rows in list(learnt.items())[: 1 if first.kind == "statistic" else 3]
        ],
    )


def _scaled_unseen(trial: Trial) -> Finding | None:
    """Scaling that was not followed shows as columns that are exact over both sides together."""
    sample, tested = trial.training_sample, trial.test_sample
    if sample is None or sample.table is None or tested.table is None or not len(tested.rows):
        return None
    if _fits(sample.rows.all_influences) or sample.table[0].size != tested.table[0].size:
        return None
    sides = [
        some_columns(each.table.reshape(len(each.table), -1), 24, _places(each))  # type: ignore[union-attr, arg-type]
        for each in (sample, tested)
    ]
    order = np.argsort(np.concatenate([sample.rows.origins, tested.rows.origins]))
    both = np.vstack(sides)[order]
    if not (_is_scaled(both) and not _is_scaled(sides[0])):
        return None
    message = (
        "The columns are scaled exactly over training and test rows together, so the test rows "
        "shaped the scaling."
    )
    fix = "Split first, and take the scaling from the training rows alone."
    return found(CHECK, "leak", trial.evaluation.place, message, fix, count=len(trial.tested))


def _places(sample: Any) -> Any:
    return slice(None) if sample.index is None else sample.index


def _is_scaled(table: np.ndarray) -> bool:
    """As one whole, and not in parts such as recordings."""
    table = table[:, table.std(axis=0) > 0]
    if table.shape[1] < 2 or len(table) < _FEWEST_SCALED_ROWS:
        return False
    is_zero = np.abs(np.cumsum(table, axis=0)).max(axis=1) < 1e-5 * len(table)
    if is_zero[-1] and np.allclose(table.std(axis=0), 1, atol=1 / len(table)):
        return not is_zero[:-1].any()
    ends = [np.isclose(table, end, atol=1e-7).sum(axis=0) for end in (0, 1)]
    is_within = table.min() > -1e-7 and table.max() < 1 + 1e-6
    return bool(is_within and all(each.all() and np.median(each) == 1 for each in ends))


def _lost(trial: Trial, record: Record) -> Finding | None:
    """A fit that may have shaped the model's rows by a way that was not followed."""
    training, sample, ledger = trial.evaluation.training, trial.training_sample, record.ledger
    if training is None or sample is None:
        return None
    followed = _fits(sample.rows.all_influences) | _fits(training.inherited)
    used = np.concatenate([trial.trained, trial.tested])
    roots = ledger.roots_of(used)
    scored = {each.training for each in record.evaluations if each.is_scored}
    fits_by_line = Counter(fit.place for fit in record.fits)
    for fit in (*record.fits, *record.saved):
        if fit.time > training.time or fit in scored or fit is training or fit.is_one_recording:
            continue
        if len(_learnt(fit, trial.tested, ledger)):
            is_narrowed = fit.width > sample.rows.width and not any(f.uses_labels for f in followed)
            is_lost = fit not in followed and fit.uses_labels and is_narrowed
        else:
            is_unrelated = not len(_learnt(fit, used, ledger))
            is_later = all(root.start > fit.origins.max() for root in roots)
            is_of_all = len(fit.origins) >= len(used) and fits_by_line[fit.place] < _FITS_OF_A_LOOP
            is_lost = is_unrelated and is_later and is_of_all
        if is_lost:
            message = (
                f"What {_named(fit)} learnt could not be followed to the model"
                f"{at(training.place)}, and may have shaped its rows."
            )
            fix = "Pass its output on unchanged, use a Pipeline, or fit it after the test."
            return found(CHECK, "unchecked", fit.place, message, fix)
    return None
