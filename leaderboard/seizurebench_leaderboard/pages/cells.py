"""Cells that several pages share."""

from seizurebench_leaderboard import wording
from seizurebench_leaderboard.ranking import Board, Row
from seizurebench_leaderboard.tables import Cell, Tag

SIMULATED = Tag("simulated", "caution")


def row_tags(row: Row) -> list[Tag]:
    result, seed = row.result, row.result.provenance.seed
    tags = [
        (Tag("local run", "tied"), row.local),
        (Tag("trivial"), result.about_method.trivial),
        (Tag(f"{result.budget} budget"), result.budget),
        (Tag(f"seed {seed}"), seed),
        (Tag("sandboxed" if result.isolation == "sandbox" else "submission"), result.isolation),
        (Tag("tuned here", "caution"), row.tuned),
        (Tag("outdated version", "caution"), row.run.outdated),
    ]
    return [tag for tag, applies in tags if applies]


def method_cell(board: Board, row: Row) -> Cell:
    version = row.result.about_method.version
    note = f"version {version[:7]}" if version else ""
    if row.run.outdated:
        note += f", now {str(row.run.current_version)[:7]}"
    link = f"{row.method_page}#{section_id(board, row)}"
    return Cell(row.result.method, link=link, tags=row_tags(row), note=note)


def section_id(board: Board, row: Row) -> str:
    """Where on its method's page a row is shown in full."""
    budget, seed = row.result.budget, row.result.provenance.seed
    return f"on-{board.slug}" + f"_{budget}" * bool(budget) + f"_seed{seed}" * bool(seed)


def track_cell(board: Board) -> Cell:
    tags = [SIMULATED] * board.first.simulated
    return Cell(board.name, link=board.page, tags=tags, tooltip=board.about.title)


def score_cell(row: Row) -> Cell:
    result = row.result
    note = wording.interval(result.interval) if result.interval else ""
    return Cell(wording.figure(result.score), result.score, note=note, css="score")


def standing_cell(board: Board, row: Row) -> Cell:
    """How the row stands to the leader, or why it has no rank."""
    if not row.rank:
        return Cell("", tags=[status_tag(row)])
    if row.rank == 1:
        shared = board.joint_leaders > 0
        return Cell("", 2, tags=[Tag("joint leader" if shared else "leader", "leader")])
    if row.gap is None:
        return Cell("", tags=[Tag("not tested")], tooltip="It shares no resamples with the leader.")
    tag = Tag("tied", "tied") if row.tied else Tag("behind", "plain")
    note = f"{wording.figure(row.gap.difference, True)}, {wording.p_equation(row.gap.p_holm)}"
    return Cell("", row.gap.p_holm, tags=[tag], note=note)


def status_tag(row: Row) -> Tag:
    if row.result.status == "failed":
        return Tag("failed", "alert")
    if row.result.status == "not-applicable":
        return Tag("not applicable")
    if row.leaky:
        return Tag("leaky", "alert")
    return Tag("self-reported" if row.result.self_reported else "unranked", "caution")
