"""A page per method, and the list of them."""

import json
import re
from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from seizurebench import Result
from seizurebench.board_interface import slug
from seizurebench_leaderboard import wording
from seizurebench_leaderboard.charts.band_map import band_chart
from seizurebench_leaderboard.charts.curves import curve_charts
from seizurebench_leaderboard.charts.operating import operating_chart
from seizurebench_leaderboard.charts.svg import Chart
from seizurebench_leaderboard.charts.timeline import timeline_chart
from seizurebench_leaderboard.pages import cells
from seizurebench_leaderboard.pages.parameters import parameters_to_show
from seizurebench_leaderboard.pages.writer import Writer
from seizurebench_leaderboard.ranking import Board, Row, record
from seizurebench_leaderboard.tables import Cell, Column, PageTable, Tag

Entries = list[tuple[Board, Row]]


@dataclass(frozen=True)
class Section:
    """One run of the method, in full."""

    id: str
    board: Board
    row: Row
    tags: list[Tag]
    curves: list[Chart]
    band_maps: list[Chart]
    timelines: list[Chart]
    operating: list[Chart]
    metrics: dict[str, str]
    #: The names of the undefined metrics, by the reason.
    undefined: dict[str, list[str]]
    provenance: dict[str, str]


def add_method_pages(writer: Writer, boards: Sequence[Board]) -> None:
    by_entrant: dict[str, Entries] = defaultdict(list)
    for board in boards:
        for row in board.rows:
            by_entrant[row.entrant].append((board, row))
    listing = PageTable(
        "methods",
        "Methods",
        [
            Column("Method", names_rows=True),
            Column("Description", css="prose"),
            Column("Ranked on", True, "real tracks"),
            Column("First on", True, "alone or jointly"),
            Column("Could be best on", True, "besides"),
        ],
    )
    for entrant, entries in sorted(by_entrant.items(), key=lambda pair: pair[0].lower()):
        _add_page(writer, entrant, entries)
        _list(listing, entrant, entries)
    writer.page("methods.html", "methods.html", [listing], listing=listing)


def _latest(entries: Entries) -> Row:
    """The run that describes the method best."""

    def merit(row: Row) -> tuple[bool, bool, str]:
        return not row.run.outdated, row.result.status == "ok", row.result.provenance.created

    return max((row for _, row in entries), key=merit)


def _list(listing: PageTable, entrant: str, entries: Entries) -> None:
    real = [(board, row) for board, row in entries if row.rank and not board.first.simulated]
    first = {board for board, row in real if row.rank == 1}
    counts = {
        "tracks_ranked": len({board for board, _ in real}),
        "tracks_first": len(first),
        "tracks_tied": len({board for board, row in real if row.could_be_best} - first),
    }
    row = _latest(entries)
    about = row.result.about_method
    shown = [
        Cell(entrant, link=row.method_page, tags=[Tag("trivial")] * about.trivial),
        Cell(about.description, note=about.citation),
        *(Cell(str(count), count) for count in counts.values()),
    ]
    listing.add(
        shown,
        {"method": entrant, "description": about.description, "citation": about.citation, **counts},
    )


def _add_page(writer: Writer, entrant: str, entries: Entries) -> None:
    sections = [_section(board, row) for board, row in entries]
    charts = [
        chart
        for each in sections
        for chart in (*each.curves, *each.band_maps, *each.timelines, *each.operating)
    ]
    summary, latest = _summary(entrant, entries), _latest(entries)
    code = latest.result.about_method.code
    parameters, from_installed = parameters_to_show(latest.result)
    writer.page(
        latest.method_page,
        "method.html",
        [summary],
        name=entrant,
        latest=latest,
        parameters=parameters,
        parameters_may_differ=from_installed and latest.run.outdated,
        departures=[
            *latest.result.about_method.departures,
            *(f"On {board.name}: {row.cap}" for board, row in entries if row.cap),
        ],
        summary=summary,
        sections=sections,
        opened=next((each for each in sections if each.row.result.status == "ok"), sections[0]),
        charts=charts,
        code_link=code if re.fullmatch(r"https?://[^\s\x00-\x1f]+", code) else "",
        as_text=_parameter_text,
    )


def _summary(entrant: str, entries: Entries) -> PageTable:
    table = PageTable(
        f"method.{slug(entrant)}",
        f"Results of {entrant}",
        [
            Column("Track", names_rows=True),
            Column("Rank", True),
            Column("Score", True, "95% interval"),
            Column("Metric"),
            *cells.VERDICT_COLUMNS,
            cells.CHANCE_COLUMN,
            Column("Fit", True),
        ],
    )
    for board, row in entries:
        result, track = row.result, cells.track_cell(board)
        rank = f"{row.rank} of {len(board.ranked)}" if row.rank else wording.NONE
        tags = [*track.tags, *(tag for tag in cells.row_tags(row) if tag.text != "trivial")]
        shown = [
            Cell(board.name, link=cells.run_link(board, row), tags=tags),
            Cell(rank, row.rank),
            cells.score_cell(row),
            Cell(wording.short_metric(board.about.metric), tooltip=board.metric),
            cells.shortfall_cell(row.verdict),
            cells.standing_cell(row),
            cells.chance_cell(row),
            Cell(wording.duration(result.fit_seconds), result.fit_seconds),
        ]
        table.add(shown, record(board, row))
    return table


def _section(board: Board, row: Row) -> Section:
    result = row.result
    undefined = defaultdict(list)
    for key in (key for key, value in result.metrics.items() if value is None):
        reason = result.undefined.get(f"metrics.{key}", "No reason was recorded.")
        undefined[reason].append(wording.metric_name(key))
    status = [] if row.rank else [cells.status_tag(row)]
    return Section(
        cells.section_id(board, row),
        board,
        row,
        [*cells.track_cell(board).tags, *cells.row_tags(row), *status],
        list(curve_charts(result)),
        [band_chart(subject, band_map) for subject, band_map in result.band_maps.items()],
        [timeline_chart(*each, board.about.task) for each in result.timelines.items()],
        list(filter(None, [operating_chart(result, "Sensitivity and its cost")])),
        _metrics(result),
        undefined,
        _provenance(row),
    )


def _metrics(result: Result) -> dict[str, str]:
    metrics = {
        wording.metric_name(key): wording.metric_value(key, value)
        for key, value in result.metrics.items()
        if value is not None
    }
    for part, scores in result.usage.items():
        metrics[f"Score, {part} part"] = wording.figure(scores.score)
        metrics[f"Pooled AUC, {part} part"] = wording.figure(scores.pooled_auc)
    return metrics


def _provenance(row: Row) -> dict[str, str]:
    result = row.result
    origin, version = result.provenance, result.about_method.version or ""
    if version and row.run.current_version not in (None, version):
        version += f" (the current version is {row.run.current_version})"
    facts = {
        "Source": "The standing board" if row.run.from_standing else "A local run",
        "Run at": origin.created,
        "Method version": version,
        "Parameters": _pairs(result.about_method.parameters, " = "),
        "Input": result.input or "",
        "Budget": result.budget or "",
        "Isolation": result.isolation or "",
        "Seed": str(origin.seed),
        "Score by seed": ", ".join(map(wording.figure, result.seed_scores)),
        "Track version": str(result.about_track.version),
        "Contest hash": result.contest,
        "Data hash": origin.data_hash,
        "Split hash": origin.split_hash,
        "Method hash": origin.method_hash,
        "Libraries": _pairs(origin.libraries, " "),
        "Hardware": _pairs(origin.hardware, ": "),
    }
    return {name: fact for name, fact in facts.items() if fact}


def _pairs(values: Mapping[str, object], between: str) -> str:
    return ", ".join(f"{name}{between}{_parameter_text(value)}" for name, value in values.items())


def _parameter_text(value: object) -> str:
    return value if isinstance(value, str) else json.dumps(value, ensure_ascii=False)
