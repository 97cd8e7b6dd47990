"""The checks of a split. Each file has one, `check(evidence)`, which yields its outcomes."""

from collections.abc import Iterator

from seizurebench.audit.evidence import Evidence
from seizurebench.audit.report import Outcome
from seizurebench.audit.split_checks import (
    embargo,
    future,
    group,
    one_class,
    overlap,
    person,
    record,
    seizure,
)


def check_split(evidence: Evidence) -> Iterator[Outcome]:
    for module in (record, group, seizure, overlap, person, embargo, future, one_class):
        yield from module.check(evidence)
