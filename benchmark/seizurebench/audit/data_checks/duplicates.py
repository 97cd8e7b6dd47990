"""Leak: two records with the same samples."""

from collections.abc import Iterator

from seizurebench.audit.data_checks.pairs import judge_pairs
from seizurebench.audit.report import EXAMPLES_SHOWN, Finding, Outcome, counted
from seizurebench.audit.survey import Surveyed
from seizurebench.datasets.dataset import Dataset


def check(dataset: Dataset, surveyed: list[Surveyed]) -> Iterator[Outcome]:
    first_with: dict[bytes, int] = {}
    pairs, flat = {}, []
    for row, record in enumerate(surveyed):
        if record.flat_share == 1:
            flat.append(dataset.records["record"].iloc[row])
        elif (first := first_with.setdefault(record.digest, row)) != row:
            pairs[first, row] = "identical"
    fault, sound = "the two records are identical", "No two records are identical."
    yield from judge_pairs(dataset, pairs, "duplicates", fault, sound)
    if flat:
        yield Finding(
            check="flat-records",
            severity="warning",
            message=f"{counted(len(flat), 'record', 'is/are')} one long drop-out. Such records "
            "are alike without being copies, and no method can tell their labels.",
            fix="Leave them out, or say that they were kept.",
            count=len(flat),
            examples=flat[:EXAMPLES_SHOWN],
        )
