"""What the study found, and the tables in which the docs show it."""

from collections.abc import Iterable, Sequence
from pathlib import Path
from statistics import fmean

from pydantic import BaseModel

#: The full study's findings.
STORED = Path(__file__).with_name("findings.json")
LEAST_COVERAGE, MOST_COVERAGE, MOST_FALSE, LEAST_BOUNDED = 0.92, 0.98, 0.07, 0.93
TRIED_FACTORS = (1, 1.5, 2)
_FEW_SEIZURES = 5


class Finding(BaseModel):
    """Of one design with equal methods."""

    design: str
    #: The ranking metric that it tries.
    metric: str
    seizures: int
    draws: int
    #: The share of 95% intervals that held the truth, and their mean width.
    coverage: float
    width: float
    #: How often two equal methods were called different, and one without signal above chance.
    false_differences: float
    false_skill: float | None = None
    #: How often a method with skill was called higher than one without, and above chance.
    found_differences: float | None = None
    found_skill: float | None = None

    @property
    def misses(self) -> list[str]:
        too_wide = self.coverage > MOST_COVERAGE and self.seizures >= _FEW_SEIZURES
        faults = {
            "too narrow": self.coverage < LEAST_COVERAGE,
            "wider than needed": too_wide,
            "too many false differences": self.false_differences > MOST_FALSE,
            "too much false skill": (self.false_skill or 0) > MOST_FALSE,
        }
        return [fault for fault, applies in faults.items() if applies]

    def cells(self) -> dict[str, str]:
        return {
            "Design": self.design,
            "Covers": _percent(self.coverage),
            "Mean width": f"{self.width:.2f}",
            "False differences": _percent(self.false_differences),
            "Found differences": _percent(self.found_differences),
            "False skill": _percent(self.false_skill),
            "Found skill": _percent(self.found_skill),
            "Level": _judged(self.misses),
        }


class BoardFinding(BaseModel):
    """Of one kind of board."""

    design: str
    draws: int
    methods: int
    #: How often a truly best row was behind or not above chance.
    best_ruled_out: float
    #: How often the paired tests alone put a constant behind. None without one.
    constant_behind: float | None
    #: The mean number of rows that could be best.
    contenders: float
    #: How often the shortfall held, for the row where it did so least, and for the leader.
    covers_each: float
    covers_leader: float
    leaders_shortfall: float

    @property
    def misses(self) -> list[str]:
        faults = {
            "a best row is ruled out too often": self.best_ruled_out > MOST_FALSE,
            "the shortfall is too small": min(self.covers_each, self.covers_leader) < LEAST_BOUNDED,
        }
        return [fault for fault, applies in faults.items() if applies]

    def cells(self) -> dict[str, str]:
        return {
            "Board": self.design,
            "A best row is ruled out": _percent(self.best_ruled_out),
            "A constant is behind": _percent(self.constant_behind),
            "Could be best": f"{self.contenders:.1f} of {self.methods}",
            "Shortfall covers, worst row": _percent(self.covers_each),
            "Covers the leader": _percent(self.covers_leader),
            "Leader's mean shortfall": f"{self.leaders_shortfall:.3f}",
            "Level": _judged(self.misses),
        }


class Factors(BaseModel):
    """What refitting did under one kind of split, on one dataset."""

    split: str
    dataset: str
    partings: int
    #: The measured factor of each model's score, and of the difference between each two.
    of_scores: list[float]
    of_differences: list[float]
    #: By the factor tried: how often Student's test calls the two halves different at 5%.
    false_gaps: dict[float, float]
    #: The factor that the scorer applies to such a split.
    used: float

    @property
    def misses(self) -> list[str]:
        return ["too small a factor"] * (self.false_gaps[self.used] > MOST_FALSE)

    def cells(self) -> dict[str, str]:
        def span(factors: list[float]) -> str:
            return f"{fmean(factors):.1f} ({min(factors):.1f} to {max(factors):.1f})"

        return {
            "Split": self.split,
            "Data": self.dataset,
            "Factor of a score": span(self.of_scores),
            "Of a difference": span(self.of_differences),
            **{
                f"False gaps at {each:g}": _percent(self.false_gaps[each]) for each in TRIED_FACTORS
            },
            "Used": f"{self.used:g}",
            "Level": _judged(self.misses),
        }


class Study(BaseModel):
    format: int = 2
    seed: int
    intervals: list[Finding] = []
    boards: list[BoardFinding] = []
    refitting: list[Factors] = []


def stored_study() -> Study:
    return Study.model_validate_json(STORED.read_text(encoding="utf-8"))


def markdown(rows: Sequence[dict[str, str]]) -> str:
    """A table of rows that have the same keys, which are its headings."""

    def line(texts: Iterable[str]) -> str:
        return f"| {' | '.join(texts)} |"

    rule = "|---" * len(rows[0]) + "|"
    return "\n".join([line(rows[0]), rule, *(line(row.values()) for row in rows)])


def _percent(share: float | None) -> str:
    return "" if share is None else f"{share:.1%}"


def _judged(misses: list[str]) -> str:
    return f"MISS: {', '.join(misses)}" if misses else "holds"
