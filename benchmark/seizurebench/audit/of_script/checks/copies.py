"""The same row, or a resampled copy of it, on both sides; and scores of training rows alone.

A plain copy keeps its origin, and so is known from the record. A copy that was made out of the
audit's sight has a new one, and only its values can give it away. SMOTE's rows lie on a line
between two others, and a row with added noise is far nearer to its original than to any other.
"""

from collections.abc import Iterator

import numpy as np

from seizurebench.audit.of_script.checks.trials import ScriptTrials, Trial, by_line
from seizurebench.audit.of_script.checks.wording import at, found
from seizurebench.audit.of_script.following.record import Record
from seizurebench.audit.of_script.rows.records import distinct
from seizurebench.leakage.findings import Finding, counted
from seizurebench.leakage.likeness import Floats, some_columns, spread_out, squared_distances

CHECK = "duplicates"
_FIX = "Split first. Then oversample, augment or merge within the training rows alone."
_MOST_COMPARED = 3
#: A score on fewer rows is a glance at some examples, and no result.
_FEWEST_ROWS_SCORED = 5
#: With fewer rows, columns or distinct values, rows lie near each other or in line by chance.
_FEWEST_TESTED, _FEWEST_TRAINED, _FEWEST_COLUMNS, _FEWEST_VALUES = 10, 20, 4, 10
#: In fewer dimensions, a row's nearest neighbour is often far nearer than its tenth nearest.
_FEWEST_COLUMNS_FOR_NEAR_COPIES = 16
#: The share of rows that may seem to have a near copy without having been augmented.
_NEAR_BY_CHANCE = 0.07
#: Copies are reported from this share and this number of the tested rows, and not for one odd row.
_LEAST_SHARE, _FEWEST_COPIES = 0.03, 3
#: Relative to a squared step: two training rows nearer than this are one row.
_SAME_ROW = 1e-3
#: What rounding leaves of a squared distance or a step that is really zero.
_ZERO_SQUARE, _ZERO_STEP = 1e-8, 1e-9


def check_copies(trials: ScriptTrials, record: Record) -> Iterator[Finding]:
    compared: set[tuple[int, int]] = set()
    for group in by_line(trials.final):
        sharing = [trial for trial in group if len(trial.shared) and not trial.covers_training]
        # A resampler that ran before the split is named by its own finding.
        if any(_is_resampled(trial) for trial in group):
            continue
        if sharing:
            yield _same_rows(sharing)
        elif group[0].split not in compared and len(compared) < _MOST_COMPARED:
            compared.add(group[0].split)
            yield from _derived_rows(group[0])
    for group in by_line(trials.on_training):
        yield from _scored_on_training(group, trials, record)


def _is_resampled(trial: Trial) -> bool:
    output = trial.resampler.output if trial.resampler else None
    return output is not None and bool(np.isin(trial.tested, output).any())


def _same_rows(trials: list[Trial]) -> Finding:
    count = len(distinct(np.concatenate([trial.shared for trial in trials])))
    training = trials[0].evaluation.training
    message = (
        f"{counted(count, 'tested row', 'is/are')} also trained on"
        f"{at(training.place if training else None)}, as they are or as altered copies."
    )
    return found(CHECK, "leak", trials[0].evaluation.place, message, _FIX, count=count)


def _scored_on_training(
    group: list[Trial], trials: ScriptTrials, record: Record
) -> Iterator[Finding]:
    """A model whose only score is of rows that it was trained on."""
    scored = [trial for trial in group if trial.is_scored]
    carried = [trial for trial in scored if _was_trained_earlier(trial)]
    if carried:
        count = len(distinct(np.concatenate([trial.shared for trial in carried])))
        message = (
            f"The model goes on from weights that were trained on {count:,} of the rows that it is "
            "then tested on."
        )
        fix = "Build a new model for each fold, and pretrain on training rows alone."
        yield found("preprocessing", "leak", carried[0].evaluation.place, message, fix, count=count)
        return
    parts = [
        t
        for t in scored
        if len(t.applied) >= _FEWEST_ROWS_SCORED and (len(t.tested) or not t.covers_training)
    ]
    if not parts:
        return
    trial = parts[0]
    honest = [each for each in (*trials.final, *trials.inner) if not each.is_of_search]
    if any(each.split[1] == trial.split[1] for each in trials.final if not each.is_of_search):
        message = "A model that was refitted on the test rows is scored on them again."
        fix = "Report the score from before the refit."
        yield found("refit-score", "warning", trial.evaluation.place, message, fix)
    elif not honest or _was_set_aside(trial, record, honest):
        yield _same_rows(parts).model_copy(
            update={} if _has_copies(trial) else {"fix": "Keep the test rows out of the fit."}
        )


def _was_trained_earlier(trial: Trial) -> bool:
    recent = trial.evaluation.recent
    is_large = len(recent) >= len(trial.applied) / 2
    return is_large and len(trial.shared) > 0 and not np.isin(trial.applied, recent).any()


def _was_set_aside(trial: Trial, record: Record, honest: list[Trial]) -> bool:
    """By `train_test_split`, and never used as a proper validation set."""
    if any(each.split[1] == trial.split[1] for each in honest):
        return False
    parts = (distinct(rows.origins) for rows, *_ in record.held_out)
    return any(np.array_equal(part, trial.applied) for part in parts)


def _has_copies(trial: Trial) -> bool:
    sample = trial.training_sample
    return sample is not None and len(sample.rows) > len(trial.evaluation.trained)


def _derived_rows(trial: Trial) -> Iterator[Finding]:
    """Copies made out of the audit's sight show in the values."""
    trained = trial.training_sample.values if trial.training_sample else None
    tested = trial.test_sample.values
    if trained is None or tested is None:
        return
    if len(tested) < _FEWEST_TESTED or len(trained) < _FEWEST_TRAINED:
        return
    if trained[0].size != tested[0].size or trained[0].size < _FEWEST_COLUMNS:
        return
    pool = some_columns(trained.reshape(len(trained), -1), 48, spread_out(len(trained), 12_000))
    asked = some_columns(tested.reshape(len(tested), -1), 48, spread_out(len(tested), 200))
    varies = pool.std(axis=0) > 0
    table = np.vstack([pool, asked])[:, varies]
    if table.shape[1] < _FEWEST_COLUMNS or len(np.unique(table[:, 0])) < _FEWEST_VALUES:
        return
    table = (table - table.mean(axis=0)) / table.std(axis=0)
    how, share = "lie on a line with two training rows, as SMOTE's do", _on_lines(table, len(pool))
    if share < _LEAST_SHARE and table.shape[1] >= _FEWEST_COLUMNS_FOR_NEAR_COPIES:
        how = "have a near copy among the training rows"
        share = _near(table, len(pool)) - _NEAR_BY_CHANCE
    if share >= _LEAST_SHARE and share * len(asked) >= _FEWEST_COPIES:
        message = f"Many tested rows {how}. They were resampled or augmented before the split."
        yield found(CHECK, "leak", trial.evaluation.place, message, _FIX)


def _on_lines(table: Floats, trained: int) -> float:
    """The share of test rows from which two different training rows lie in one direction."""
    distances = squared_distances(table[trained:], table[:trained])
    nearest = np.argpartition(distances, 8, axis=1)[:, :8]
    steps = table[nearest] - table[trained:, None]
    products = steps @ steps.transpose(0, 2, 1)
    squares = np.einsum("ijj->ij", products)
    one, other = squares[:, :, None], squares[:, None, :]
    differ = (one + other - 2 * products > _SAME_ROW * one) & (
        np.minimum(one, other) > _ZERO_SQUARE
    )
    # Rows that differ in one or two columns alone are parallel for no such reason.
    is_general = (np.abs(steps) > _ZERO_STEP).sum(axis=2) >= _FEWEST_COLUMNS
    is_parallel = products**2 > (1 - 1e-8) * one * other
    return float((differ & is_parallel & is_general[:, :, None]).any(axis=(1, 2)).mean())


def _near(table: Floats, trained: int) -> float:
    """The share of test rows whose nearest training row is far nearer than their tenth nearest."""
    # Ranks, since a few large values would squeeze all other rows together.
    grid = np.sort(table[spread_out(len(table), 400)], axis=0)
    levels = np.arange(len(grid))
    ranks = np.array([np.interp(c, g, levels) for c, g in zip(table.T, grid.T, strict=True)]).T
    distances = squared_distances(ranks[trained:], ranks[:trained])
    nearest = np.partition(distances, 10, axis=1)[:, :11]
    return float(np.mean(nearest.min(axis=1) < 0.2**2 * nearest[:, 10]))
