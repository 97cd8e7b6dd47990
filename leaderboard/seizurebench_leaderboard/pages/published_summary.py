"""What became of a paper's figures, in a few sentences."""

from collections import Counter
from collections.abc import Sequence

from seizurebench.board_interface import Verdict
from seizurebench.reproduction import Comparison
from seizurebench.scoring import USES_TEST_SCORES
from seizurebench_leaderboard import wording

_OUTCOMES: dict[Verdict, str] = {
    "reproduced": "reproduced",
    "missed": "missed",
    "failed": "failed",
    "quick": "run at the quick budget only",
    "not-comparable": "not comparable",
    "missing-data": "without the data",
    "not-run": "not run",
}
#: A smaller fall under the leakage-safe protocol is not worth a sentence.
_LEAST_FALL = 0.01


def summary_of(figures: Sequence[Comparison]) -> str:
    """Of the main figures first, since single subjects and calibrations far outnumber them."""
    main = [figure for figure in figures if figure.headline]
    others = [figure for figure in figures if not figure.headline]
    if all(figure.track is None for figure in figures):
        return "No figure can be rerun, because the paper's data was never released."
    if all(figure.verdict == "missing-data" for figure in figures):
        return "No figure has been rerun, because the raw recordings are missing here."
    sentences = [count_in_words(main, "main figure"), _largest_difference(main)]
    sentences += [_largest_fall(main), count_in_words(others, "other figure")]
    return " ".join(filter(None, sentences))


def count_in_words(figures: Sequence[Comparison], noun: str) -> str:
    counts = Counter(figure.verdict for figure in figures)
    outcomes = [f"{counts[key]} {words}" for key, words in _OUTCOMES.items() if counts[key]]
    return f"{wording.counted(len(figures), noun)}: {', '.join(outcomes)}." if figures else ""


def _largest_difference(figures: Sequence[Comparison]) -> str:
    judged = [f.difference or 0 for f in figures if f.verdict in ("reproduced", "missed")]
    if not judged:
        return ""
    largest = wording.figure(max(map(abs, judged)))
    return f"Where they can be compared, ours differ by {largest} at most."


def _largest_fall(figures: Sequence[Comparison]) -> str:
    falls = [
        (figure.reproduced - figure.safe, figure)
        for figure in figures
        if figure.reproduced is not None and figure.safe is not None and figure.verdict != "quick"
        if figure.metric.removeprefix("pooled.") not in USES_TEST_SCORES
    ]
    fall, worst = max(falls, key=lambda each: each[0], default=(0, None))
    if worst is None or fall < _LEAST_FALL:
        return ""
    return (
        f"A leakage-safe protocol costs them up to {wording.figure(fall)} "
        f"({worst.method}, {worst.source})."
    )
