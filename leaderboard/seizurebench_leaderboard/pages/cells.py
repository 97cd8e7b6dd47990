"""Cells that several pages share."""

from seizurebench.scoring.comparison import why_untestable
from seizurebench_leaderboard import wording
from seizurebench_leaderboard.charts.band_map import SHADES, shade_class
from seizurebench_leaderboard.ranking import LEVEL, Board, Row
from seizurebench_leaderboard.tables import Cell, Tag

SIMULATED = Tag("simulated", "caution")


def row_tags(row: Row) -> list[Tag]:
    result, seed = row.result, row.result.provenance.seed
    tags = [
        (Tag("local run", "tied"), row.local),
        (Tag("trivial"), result.about_method.trivial),
        (Tag(f"{row.marked_input} input"), row.marked_input),
        (Tag(f"{result.budget} budget"), result.budget),
        (Tag("capped", "caution"), row.cap),
        (Tag(f"seed {seed}"), seed),
        (Tag("one seed", "caution"), row.single_seed),
        (Tag("sandboxed" if result.isolation == "sandbox" else "submission"), result.isolation),
        (Tag("tuned here", "caution"), row.tuned),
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
    p = row.p_chance
    return Cell(wording.p_value(p), p, note="not above chance" if (p or 0) >= LEVEL else "")


def standing_cell(board: Board, row: Row) -> Cell:
    """How the row stands to the leader, or why it has no rank."""
    if not row.rank:
        return Cell("", tags=[status_tag(row)])
    if row.rank == 1:
        shared = board.joint_leaders > 0
        return Cell("", 2, tags=[Tag("joint leader" if shared else "leader", "leader")])
    if row.gap is None:
        return Cell("", tags=[Tag("not tested")], tooltip=row.gap_note)
    tag = Tag("tied", "tied") if row.tied else Tag("behind", "plain")
    note = f"{wording.figure(row.gap.difference, True)}, {wording.p_equation(row.gap.p_holm)}"
    return Cell("", row.gap.p_holm, tags=[tag], note=note, tooltip=row.gap_note)


def status_tag(row: Row) -> Tag:
    if row.result.status == "failed":
        return Tag("failed", "alert")
    if row.result.status == "not-applicable":
        return Tag("not applicable")
    if row.leaky:
        return Tag("leaky", "alert")
    return Tag("self-reported" if row.result.self_reported else "unranked", "caution")
