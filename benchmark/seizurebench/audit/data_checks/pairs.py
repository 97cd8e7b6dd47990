"""The findings about pairs of records that hold the same signal."""

from collections.abc import Iterator, Mapping

from seizurebench.audit.report import EXAMPLES_SHOWN, Finding, Outcome, Passed, Severity, counted
from seizurebench.datasets.dataset import Dataset

#: Two records' row numbers, with what they have in common.
Pairs = Mapping[tuple[int, int], str]


def judge_pairs(
    dataset: Dataset, pairs: Pairs, check: str, fault: str, sound: str
) -> Iterator[Outcome]:
    """A pair leaks if a split may part it. Within one group it only counts twice."""
    records = dataset.records
    names, labels, roles = (records[column].tolist() for column in ("record", "label", "role"))
    groups = [
        (person, group) if group else row
        for row, (person, group) in enumerate(zip(records["person"], records["group"], strict=True))
    ]

    def in_words(first: int, second: int) -> str:
        remarks = [pairs[first, second]]
        remarks += ["their labels differ"] * (labels[first] != labels[second])
        remarks += ["one trains and one is tested"] * (roles[first] != roles[second])
        return f"{names[first]} and {names[second]}: {'; '.join(remarks)}"

    kinds: list[tuple[Severity, bool, str, str]] = [
        (
            "leak",
            True,
            "A split can put them on opposite sides.",
            "Remove one of each pair, or give both the same `group` and `role`.",
        ),
        (
            "warning",
            False,
            "Each pair lies in one group, so only a split that ignores groups parts it.",
            "Split by `group`.",
        ),
    ]
    for severity, apart, harm, fix in kinds:
        if found := sorted(pair for pair in pairs if (groups[pair[0]] != groups[pair[1]]) == apart):
            found.sort(key=lambda pair: roles[pair[0]] == roles[pair[1]])
            yield Finding(
                check=check,
                severity=severity,
                message=f"In {counted(len(found), 'pair')}, {fault}. {harm}",
                fix=fix,
                count=len(found),
                examples=[in_words(*pair) for pair in found[:EXAMPLES_SHOWN]],
            )
    yield Passed(check, sound)
