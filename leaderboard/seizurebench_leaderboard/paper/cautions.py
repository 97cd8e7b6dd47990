"""What a reader must know about a method's line, in words that can stand under a table."""

from seizurebench_leaderboard.paper.blocks import PaperLine
from seizurebench_leaderboard.ranking import Row


def cautions_of(line: PaperLine) -> list[str]:
    """Each is a sentence without its full stop."""
    of_rows = (text for row in line.rows if row.result.score is not None for text in _of_row(row))
    return list(dict.fromkeys(filter(None, [line.tries.capitalize(), *of_rows])))


def _of_row(row: Row) -> list[str]:
    result = row.result
    cautions = {
        "Its settings were chosen with these test examples in view": row.declares_tuning,
        "Random, and run with one seed": row.single_seed,
        "Its training was cut short": row.cap,
        "Trained at the quick budget, which is no measure of it": result.budget == "quick",
        "Pretrained on other data": row.pretrained and row.verdict,
        "Its predictions were made outside the benchmark": result.self_reported,
        "Its code or the benchmark has changed since it ran": row.run.outdated,
        f"Run on {row.marked_input} input": row.marked_input,
    }
    return [text for text, applies in cautions.items() if applies]
