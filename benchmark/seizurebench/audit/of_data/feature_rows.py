"""The checks of a table of features, whose rows are too short for those of signals."""

from collections.abc import Iterator

import numpy as np

from seizurebench.audit.equal_rows import copy_numbers, repeat_by_chance
from seizurebench.audit.of_data.copies import judge_pairs, overlapping_times
from seizurebench.datasets.dataset import Dataset
from seizurebench.datasets.readers import giveaways
from seizurebench.errors import some_of
from seizurebench.leakage.findings import EXAMPLES_SHOWN, Finding, Outcome, Passed, unchecked
from seizurebench.leakage.neighbours import resembles_next

REQUIRED = ["duplicates", "near-duplicates", "dependence"]
#: The search for nearest rows takes time in proportion to the pairs compared.
_MOST_PAIRS = 2_500_000_000
_NEAR, _FAR = 8, 16
#: A near copy lies at most this share of the way to a row's eighth nearest.
_NEAR_COPY = 0.1
_FALSE_PAIRS = 0.001
_GROUPS_FIX = "Give each row's `group`, such as its recording or hour, and split by it."


def check_rows(dataset: Dataset, values: np.ndarray) -> Iterator[Outcome]:
    """`values` has one row per record."""
    numbers = copy_numbers(values)
    if repeat_by_chance(values, numbers) and len(np.unique(numbers)) < len(numbers):
        message = "The features hold so few values that rows may be alike without being copies."
        fix = "Add the unrounded features, or audit the signals that they came from."
        yield from (unchecked(check, message, fix) for check in ("duplicates", "near-duplicates"))
    else:
        yield from _duplicates(dataset, numbers)
        yield from _near_duplicates(dataset, values, numbers)
    if dataset.records["start"].notna().all():
        seconds = [dataset.sources[record].info().seconds for record in dataset.records["record"]]
        pairs = overlapping_times(dataset, seconds)
        fault, sound = "the two rows overlap in time", "No two rows overlap by their times."
        yield from judge_pairs(dataset, pairs, "overlapping-chunks", fault, sound)
    yield _dependence(dataset, values)
    yield _proxies(dataset, values)


def _duplicates(dataset: Dataset, numbers: np.ndarray) -> Iterator[Outcome]:
    _, firsts, which = np.unique(numbers, return_index=True, return_inverse=True)
    copies = np.flatnonzero((firsts[which] != np.arange(len(numbers))) & (numbers >= 0))
    pairs = {(int(firsts[which[row]]), int(row)): "identical" for row in copies}
    fault, sound = "the two rows have the same features", "No two rows have the same features."
    return judge_pairs(dataset, pairs, "duplicates", fault, sound)


def _near_duplicates(
    dataset: Dataset, values: np.ndarray, numbers: np.ndarray
) -> Iterator[Outcome]:
    """Leak: two rows that lie far nearer to each other than the rows around them allow."""
    from sklearn.neighbors import NearestNeighbors

    rows = np.sort(np.unique(numbers, return_index=True)[1])
    if len(rows) <= 2 * _FAR:
        yield unchecked("near-duplicates", "The rows are too few to tell how near is near.")
        return
    points = _evened(values[rows])
    asked = min(len(rows), _MOST_PAIRS // len(rows))
    distances, nearest = (
        NearestNeighbors(n_neighbors=_FAR + 1).fit(points).kneighbors(points[:asked])
    )
    ratios = distances[:, 1] / np.maximum(distances[:, _NEAR], 1e-30)
    close = np.flatnonzero(ratios < _least_ratio_by_chance(distances))
    pairs = {}
    for row, (first, second) in zip(close, np.sort(rows[nearest[close, :2]]).tolist(), strict=True):
        pairs[first, second] = f"{ratios[row]:.1%} of the usual distance apart"
    fault, sound = "one row is nearly a copy of the other", "No row is nearly a copy of another."
    yield from judge_pairs(dataset, pairs, "near-duplicates", fault, sound)
    if asked < len(rows):
        message = f"Near copies were sought only for the first {asked:,} of {len(rows):,} rows."
        yield unchecked("near-duplicates", message, "Audit the table in parts, such as by subject.")


def _evened(values: np.ndarray) -> np.ndarray:
    """Columns on one scale, where no long tail decides the distance alone."""
    low, middle, high = np.percentile(values.astype(float), [25, 50, 75], axis=0)
    scales = np.where(high > low, high - low, values.std(axis=0))
    return np.asarray(np.arcsinh((values - middle) / np.where(scales > 0, scales, 1)))


def _least_ratio_by_chance(distances: np.ndarray) -> float:
    """In d dimensions, a ratio below t comes about for 7 t^d of the rows, so few columns need a
    lower one. How fast distances grow with the neighbour's rank tells d.
    """
    growth = np.median(distances[:, _FAR] / np.maximum(distances[:, _NEAR], 1e-30))
    one_over_d = np.log2(max(growth, 1.0))
    return float(min(_NEAR_COPY, (_FALSE_PAIRS / (_NEAR - 1) / len(distances)) ** one_over_d))


def _dependence(dataset: Dataset, values: np.ndarray) -> Outcome:
    """Warning: rows resemble the next one, and nothing says which must stay together."""
    records = dataset.records
    if (records["group"] != "").all() and records.duplicated(["person", "group"]).any():
        return Passed("dependence", "Every row has a group, by which a split can keep neighbours.")
    if records["person"].nunique() > 1 and (records["group"] == "").all():
        return Passed("dependence", "Every row has a subject, so a split by person can be safe.")
    is_timed = records["start"].notna().all()
    order = records.sort_values(["subject", "start"]).index if is_timed else records.index
    are_alike = resembles_next(values[order], records["label"].to_numpy()[order])
    if are_alike:
        message = (
            "Rows resemble the next one, as windows of a recording do, and lack groups. Any "
            "shuffled split of them leaks."
        )
        return Finding(check="dependence", severity="warning", message=message, fix=_GROUPS_FIX)
    if is_timed and are_alike is False:
        return Passed("dependence", "Rows are no more like the next in time than like others.")
    message = "Without groups, nothing tells whether some rows are windows of one recording."
    return unchecked("dependence", message, _GROUPS_FIX)


def _proxies(dataset: Dataset, values: np.ndarray) -> Outcome:
    """Warning: one column alone gives a class."""
    labels = dataset.records["label"]
    if not giveaways.judged_classes(labels):
        return unchecked("shortcut-feature", "No two classes have ten labelled rows each.")
    names = dataset.sources[dataset.records["record"].iloc[0]].info().channels
    best = dict(zip(names, giveaways.aucs_alone(values, labels).tolist(), strict=True))
    telling = [name for name in best if best[name] >= giveaways.TELLING_AUC]
    telling.sort(key=lambda name: -best[name])
    if not telling:
        return Passed(
            "shortcut-feature", f"No column alone has an AUC above {max(best.values()):.2f}."
        )
    return Finding(
        check="shortcut-feature",
        severity="warning",
        message=f"{giveaways.GIVES_LABELS_AWAY}: {some_of(telling, 3)}.",
        fix=giveaways.ADVICE,
        count=len(telling),
        examples=[f"{name}: AUC {best[name]:.3f}" for name in telling[:EXAMPLES_SHOWN]],
    )
