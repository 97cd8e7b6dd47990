"""Cells that several pages share."""

from dataclasses import replace
from urllib.parse import urlencode

from seizurebench.board_interface import chance_in_words, tries_in_words, why_untestable
from seizurebench.scoring import Verdict
from seizurebench_leaderboard import wording
from seizurebench_leaderboard.charts.band_map import SHADES, shade_class
from seizurebench_leaderboard.ranking import Board, Row
from seizurebench_leaderboard.tables import Cell, Column, Tag

SIMULATED = Tag("simulated", "caution")
#: The headings of `shortfall_cell` and `verdict_cell`, and of `chance_cell`.
VERDICT_COLUMNS = (Column("Shortfall", True, "at most"), Column("Verdict", css="verdict-word"))
CHANCE_COLUMN = Column("Above chance", True)
_VERDICT_CSS = {
    "best": "leader",
    "could be best": "tied",
    "behind": "plain",
    "not above chance": "caution",
}


def row_tags(row: Row) -> list[Tag]:
    result, seed = row.result, row.result.provenance.seed
    tags = [
        (Tag("local run", "tied"), row.local),
        (Tag("uploaded"), result.self_reported and result.is_challenge),
        (Tag("trivial"), result.about_method.trivial),
        (Tag(f"{row.marked_input} input"), row.marked_input),
        (Tag(f"{result.budget} budget"), result.budget),
        (Tag("capped", "caution"), row.cap),
        (Tag(f"seed {seed}"), seed),
        (Tag("one seed", "caution"), row.single_seed),
        (Tag("sandboxed" if result.isolation == "sandbox" else "submission"), result.isolation),
        (Tag("tuned here", "caution"), row.declares_tuning),
        (Tag(tries := tries_in_words(result), "caution"), tries),
        (Tag("pretrained", "caution"), row.pretrained),
        (Tag("outdated version", "caution"), row.run.outdated),
    ]
    return [tag for tag, applies in tags if applies]


def method_cell(board: Board, row: Row) -> Cell:
    return Cell(
        row.result.method,
        link=run_link(board, row),
        tags=row_tags(row),
        tooltip=" ".join(filter(None, [row.cap, *row.run.outdated_because])),
    )


def run_link(board: Board, row: Row) -> str:
    return f"{row.method_page}#{section_id(board, row)}"


def section_id(board: Board, row: Row) -> str:
    """Where on its method's page a row is shown in full."""
    budget, seed = row.result.budget, row.result.provenance.seed
    twin = row.marked_input if row.result.contest != board.contest else ""
    return "_".join(filter(None, [f"on-{board.slug}", budget, f"seed{seed}" if seed else "", twin]))


def track_cell(board: Board) -> Cell:
    tags = [SIMULATED] * board.first.simulated
    return Cell(board.name, link=board.page, tags=tags, tooltip=board.about.title)


def score_cell(row: Row) -> Cell:
    result, why = row.result, why_untestable(row.result)
    note = wording.interval(row.interval) if row.interval else ""
    if result.score is not None and why:
        note = "needs rescore" if result.has_old_interval else "no interval"
    tooltip = "" if result.score is None else why
    return Cell(wording.figure(result.score), result.score, note=note, tooltip=tooltip, css="score")


def seeds_cell(row: Row) -> Cell:
    own = row.result.seed_scores
    if not own:
        return Cell(wording.NONE)
    return Cell(str(len(own)), len(own), note=wording.interval((min(own), max(own))))


def heat(share: float) -> str:
    """The CSS class for a value between -1 and 1."""
    return shade_class(round(max(-1, min(1, share)) * SHADES))


def time_cell(row: Row) -> Cell:
    fit, predict = row.result.fit_seconds, row.result.predict_seconds
    return Cell(wording.duration(fit), fit, note="" if fit is None else wording.duration(predict))


def chance_cell(row: Row) -> Cell:
    if row.result.score is None:
        return Cell(wording.NONE)
    answer, p = chance_in_words(row.result)
    return Cell(answer, row.p_chance, note=wording.unbroken(p))


def shortfall_cell(verdict: Verdict | None) -> Cell:
    if verdict is None or verdict.rank is None:
        return Cell(wording.NONE, css="faint")
    if verdict.shortfall is None:
        return Cell("not tested", tooltip=verdict.note, css="faint")
    return Cell(wording.figure(verdict.shortfall), verdict.shortfall)


def verdict_cell(verdict: Verdict) -> Cell:
    tag = Tag(verdict.verdict, _VERDICT_CSS.get(verdict.verdict, ""))
    behind = f"{verdict.behind} is significantly ahead of it." if verdict.behind else ""
    return Cell("", tags=[tag], tooltip=behind or verdict.note)


def standing_cell(row: Row) -> Cell:
    """The row's verdict, or why it has none."""
    return verdict_cell(row.verdict) if row.verdict else Cell("", tags=[status_tag(row)])


def row_css(verdict: Verdict | None) -> str:
    if verdict and verdict.rank is None:
        return "reference"
    return "tied" if verdict and verdict.could_be_best else ""


def with_comparison(cell: Cell, board: Board, row: Row) -> Cell:
    """With a link to the row's difference from the leader, or the leader's from the runner-up."""
    other = next((each for each in board.scored if each.entrant != row.entrant), None)
    if other is None or row.result.score is None:
        return cell
    chosen = urlencode({"first": row.entrant, "second": other.entrant, "track": board.slug})
    return replace(cell, comparison=f"compare.html#{chosen}")


def status_tag(row: Row) -> Tag:
    if row.verdict:
        return Tag(row.verdict.verdict)
    if row.result.status == "failed":
        return Tag("failed", "alert")
    if row.result.status == "not-applicable":
        return Tag("not applicable")
    if row.leaky:
        return Tag("leaky", "alert")
    return Tag("self-reported" if row.result.self_reported else "unranked", "caution")
