"""A track's page: its ranking, the rows without a rank, and the scores per subject."""

import math
from collections import defaultdict
from collections.abc import Callable, Sequence

from seizurebench.audit import Report
from seizurebench.board_interface import ADVICE, CALIBRATIONS, QUICK, metric_key, metric_named
from seizurebench.scoring import USES_TEST_SCORES
from seizurebench_leaderboard import wording
from seizurebench_leaderboard.bibliography import bibtex
from seizurebench_leaderboard.charts.operating import operating_chart
from seizurebench_leaderboard.pages import cells
from seizurebench_leaderboard.pages.audits import data_findings, is_guarded_against, split_findings
from seizurebench_leaderboard.pages.contest import contest_table
from seizurebench_leaderboard.pages.writer import Writer
from seizurebench_leaderboard.ranking import Board, Row, record
from seizurebench_leaderboard.tables import Cell, Column, PageTable, Span, figure_cell

_METHOD = Column("Method", names_rows=True)
_EVENT_METRICS = (
    *("seizures", "seizures_detected", "seizures_foreseen", "event_precision", "sample_f1"),
    *("false_alarms", "false_alarms_per_day", "false_alarms_per_hour", "false_alarm_hours"),
    *("time_in_warning", "latency_seconds", "lead_time_seconds", "p_schelter"),
    *("tested_hours", "interictal_hours"),
)


def add_track_page(
    writer: Writer, board: Board, editions: Sequence[Board], audits: Sequence[Report]
) -> None:
    """`editions` are the other boards of the same track."""
    has_pooled = any(row.result.pooled for row in board.rows)
    calibrations = {name: name in USES_TEST_SCORES for name in CALIBRATIONS if has_pooled}
    tables = {
        "ranking": _ranking(board, calibrations),
        "quick": _quick(board, calibrations),
        "unranked": _unranked(board, calibrations),
        "events": _events(board),
        "subjects": _subjects(board),
        "contest": contest_table(board),
    }
    references = bibtex(board)
    writer.files[f"downloads/{board.slug}.bib"] = references
    scored = [row.result for row in board.rows if row.result.score is not None]
    mean_key = f"metrics.{metric_key(board.about.metric)}"
    notes = [
        *(result.resampling for result in scored if result.spread and not board.ranked),
        *(caution for result in scored for caution in result.cautions),
        *board.about.notes,
        *(f"{name} is left out: {why}" for name, why in board.about.left_out.items()),
        *(result.undefined.get(mean_key) for result in scored),
        *(
            f"Audit, {outcome} ({checks}): {text}"
            for checks, outcome, text in split_findings(board)
        ),
    ]
    writer.page(
        board.page,
        "track.html",
        tables.values(),
        board=board,
        tries_advice="" if board.about.anonymised else ADVICE,
        editions=editions,
        inputs=sorted({row.result.input for row in board.rows if row.result.input}),
        not_applicable=_not_applicable(board),
        references=references,
        data_findings=data_findings(board, audits),
        is_guarded_against=is_guarded_against,
        operating=list(
            filter(None, (operating_chart(row.result, row.label) for row in board.rows))
        ),
        calibrations=calibrations,
        undefined_pooled=_why_pooled_is_undefined(board),
        metric=metric_named(board.about.metric),
        old_rows=sum(result.has_old_interval for result in scored),
        notes=list(dict.fromkeys(filter(None, notes))),
        **tables,
    )


def _ranking(board: Board, calibrations: dict[str, bool]) -> PageTable:
    start, end, span_of = _scale(board)
    beside = _beside(board, board.listed)
    table = PageTable(
        f"track.{board.slug}",
        f"{board.metric} on {board.name}",
        [
            Column("Rank", True, css="rank"),
            _METHOD,
            Column("Score", True, "95% interval"),
            Column(
                "",
                hint=f"{start:g} to {end:g}".replace("-", wording.MINUS),
                css="plot",
                in_latex=False,
            ),
            *cells.VERDICT_COLUMNS,
            cells.CHANCE_COLUMN,
            *beside,
            *_pooled_columns(calibrations),
            Column("Fit", True, "predict"),
        ],
        caveat=_caveat(board),
    )
    for row in board.listed:
        shown = [
            Cell(str(row.rank or wording.NONE), row.rank),
            cells.method_cell(board, row),
            cells.score_cell(row),
            Cell("", span=span_of(row)),
            cells.shortfall_cell(row.verdict),
            cells.with_comparison(cells.standing_cell(row), board, row),
            cells.chance_cell(row),
            *(cell(row) for cell in beside.values()),
            *_pooled_cells(row, calibrations),
            cells.time_cell(row),
        ]
        table.add(shown, _record(board, row, calibrations), cells.row_css(row.verdict))
    return table


def _beside(board: Board, rows: Sequence[Row]) -> dict[Column, Callable[[Row], Cell]]:
    """The columns that only some boards have."""
    columns: dict[Column, Callable[[Row], Cell]] = {}
    if any(row.result.seed_scores for row in rows):
        columns[Column("Seeds", True, "lowest to highest", in_latex=False)] = cells.seeds_cell
    key, heading = metric_named(board.about.metric).beside or ("", "")
    if any(key in row.result.metrics for row in rows):
        columns[Column(heading, True)] = lambda row: figure_cell(row.result.metrics.get(key))
    return columns


def _quick(board: Board, calibrations: dict[str, bool]) -> PageTable:
    rows = [row for row in board.rows if row.quick]
    beside = _beside(board, rows)
    flawed = any(row.reason != QUICK for row in rows)
    table = PageTable(
        f"quick.{board.slug}",
        f"Quick-budget runs on {board.name}",
        [
            *(_METHOD, Column("Score", True, "95% interval"), *beside),
            *_pooled_columns(calibrations),
            Column("Fit", True),
            *([Column("Also", css="prose")] if flawed else []),
        ],
        caveat=f"{QUICK} {_caveat(board)}",
    )
    for row in rows:
        shown = [
            cells.with_comparison(cells.method_cell(board, row), board, row),
            cells.score_cell(row),
            *(cell(row) for cell in beside.values()),
            *_pooled_cells(row, calibrations),
            Cell(wording.duration(row.result.fit_seconds), row.result.fit_seconds),
            *([Cell(row.reason.replace(QUICK, "").strip())] if flawed else []),
        ]
        table.add(shown, _record(board, row, calibrations))
    return table


def _unranked(board: Board, calibrations: dict[str, bool]) -> PageTable:
    rows = [row for row in board.rows if not (row.verdict or row.quick)]
    beside = _beside(board, rows)
    scored = any(row.result.score is not None for row in rows)
    figures = [Column("Score", True, "95% interval"), *beside, *_pooled_columns(calibrations)]
    table = PageTable(
        f"unranked.{board.slug}",
        f"Rows without a rank on {board.name}",
        [_METHOD, Column("Status"), *(figures if scored else []), Column("Reason", css="prose")],
        caveat=_caveat(board),
    )

    def figures_of(row: Row) -> list[Cell]:
        own = (cell(row) for cell in beside.values())
        return [cells.score_cell(row), *own, *_pooled_cells(row, calibrations)]

    for row in rows:
        if row.result.status == "not-applicable":
            # The page folds these into one line, and the downloads hold them.
            table.records.append(_record(board, row, calibrations))
            continue
        shown = [
            cells.method_cell(board, row),
            cells.with_comparison(cells.standing_cell(row), board, row),
            *(figures_of(row) if scored else []),
            Cell(row.reason),
        ]
        table.add(shown, _record(board, row, calibrations))
    return table


def _not_applicable(board: Board) -> dict[str, list[tuple[str, str]]]:
    """The methods that cannot run on this track, each with its link, by the reason."""
    by_reason = defaultdict(list)
    for row in board.rows:
        if row.result.status == "not-applicable":
            by_reason[row.reason].append((row.label, cells.run_link(board, row)))
    return by_reason


def _events(board: Board) -> PageTable:
    """What a patient would ask: how many seizures are caught, at how many false alarms."""
    keys = [key for key in _EVENT_METRICS if any(key in row.result.metrics for row in board.rows)]
    table = PageTable(
        f"events.{board.slug}",
        f"Seizures and false alarms on {board.name}",
        [_METHOD, *(Column(wording.metric_name(key), True) for key in keys)],
        caveat=_caveat(board),
    )
    for row in board.rows:
        values = {key: row.result.metrics.get(key) for key in keys}
        if row.result.metrics.keys() & keys:
            shown = [
                Cell(wording.metric_value(key, value), value)
                if value is not None
                else figure_cell(None, row.result.undefined.get(f"metrics.{key}", ""))
                for key, value in values.items()
            ]
            table.add([_brief_method_cell(board, row), *shown], _brief_record(row) | values)
    return table


def _brief_method_cell(board: Board, row: Row) -> Cell:
    full = cells.method_cell(board, row)
    status = [] if row.verdict else [cells.status_tag(row)]
    return Cell(full.text, link=full.link, tags=[*full.tags, *status])


def _brief_record(row: Row) -> dict[str, object]:
    return {"method": row.label, "rank": row.rank, "simulated": row.result.simulated}


def _subjects(board: Board) -> PageTable:
    rows = [row for row in board.rows if row.result.subjects]
    sizes = {
        name: row.result.subject_sizes.get(name) for row in rows for name in row.result.subjects
    }
    columns = (Column(name, True, f"n = {n:,}" if n else "", "heat") for name, n in sizes.items())
    table = PageTable(
        f"subjects.{board.slug}",
        f"Score per subject on {board.name}",
        [_METHOD, *columns],
        caveat=_caveat(board),
    )
    centre = metric_named(board.about.metric).chance or 0
    for row in rows:
        result = row.result
        shown = [_brief_method_cell(board, row)]
        for name in sizes:
            score = result.subjects.get(name)
            css = "" if score is None else cells.heat((score - centre) / (1 - centre))
            shown.append(figure_cell(score, result.undefined.get(f"subjects.{name}", ""), css))
        scores = {f"subject.{name}": result.subjects.get(name) for name in sizes}
        table.add(shown, _brief_record(row) | scores)
    return table


def _pooled_columns(calibrations: dict[str, bool]) -> list[Column]:
    return [
        Column(
            "Pooled AUC" + " \N{DAGGER}" * marked,
            True,
            "uncalibrated" if name == "none" else name + ", uses test scores" * marked,
            f"pooled pooled-{name}" + " marked" * marked,
            in_latex=name == "none",
        )
        for name, marked in calibrations.items()
    ]


def _pooled_cells(row: Row, calibrations: dict[str, bool]) -> list[Cell]:
    pooled, undefined = row.result.pooled, row.result.undefined
    return [figure_cell(pooled.get(n), undefined.get(f"pooled.{n}", "")) for n in calibrations]


def _why_pooled_is_undefined(board: Board) -> dict[str, list[str]]:
    reasons = {
        name: {row.result.undefined.get(f"pooled.{name}", "") for row in board.rows} - {""}
        for name in CALIBRATIONS
    }
    return {name: sorted(own) for name, own in reasons.items() if own}


def _record(board: Board, row: Row, calibrations: dict[str, bool]) -> dict[str, object]:
    pooled = {
        f"pooled_auc_{name}" + "_uses_test_scores" * marked: row.result.pooled.get(name)
        for name, marked in calibrations.items()
        if name != "none"
    }
    return record(board, row) | pooled


def _caveat(board: Board) -> str:
    simulated = "Simulated data. " if board.first.simulated else ""
    return f"{simulated}Track version {board.about.version}, contest {board.contest[:8]}."


def _scale(board: Board) -> tuple[float, float, Callable[[Row], Span]]:
    """The ends of an axis that holds every ranked interval, and a row's place on it."""

    def bounds(row: Row) -> tuple[float, float, float]:
        score = row.result.score or 0
        low, high = row.interval or (score, score)
        return low, score, high

    values = [value for row in board.listed for value in bounds(row)] or [0, 1]
    start = min(math.floor(min(values) * 10), 9)
    end = max(math.ceil(max(values) * 10), start + 1)
    trivial = board.reference

    def percent(value: float) -> float:
        return round((value * 10 - start) / (end - start) * 100, 1)

    def span_of(row: Row) -> Span:
        low, score, high = map(percent, bounds(row))
        return Span(low, score, high, percent(trivial.result.score or 0) if trivial else None)

    return start / 10, end / 10, span_of
