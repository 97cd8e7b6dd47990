"""The page of audits, and the one that the front page shows as its picture."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from seizurebench.audit import Finding, Report
from seizurebench.board_interface import builtin_tracks, slug, steps_of
from seizurebench_leaderboard import wording
from seizurebench_leaderboard.charts.band_map import SHADES, shade_class
from seizurebench_leaderboard.charts.leakage import leakage_chart
from seizurebench_leaderboard.charts.svg import Chart
from seizurebench_leaderboard.pages.cells import track_cell
from seizurebench_leaderboard.pages.writer import Writer
from seizurebench_leaderboard.ranking import Board
from seizurebench_leaderboard.tables import Cell, Column, PageTable, Tag, figure_cell

_OUTCOME_CSS = {
    **dict.fromkeys(("leak", "found", "leaky"), "alert"),
    **dict.fromkeys(("warning", "inconclusive", "unverified"), "caution"),
    **dict.fromkeys(("passed", "clear", "cleared", "safe"), "tied"),
}


@dataclass(frozen=True)
class Leakage:
    chart: Chart
    caption: str


def headline_leakage(reports: Sequence[Report]) -> Leakage | None:
    """The fullest inflation audit, real before simulated. The size of its effect plays no part."""
    usable = [r for r in reports if {s.safety for s in r.splits.values()} == {"leaky", "safe"}]
    if not usable:
        return None
    report = max(usable, key=lambda r: (not r.simulated, r.holdout is not None, r.draws or 0))
    steps = steps_of(report)
    leaky = next((s for s in steps if s.split == "random-clips"), next(s for s in steps if s.leaky))
    shown = [leaky, *(step for step in steps if not step.leaky)]
    caption = f"{report.method} on {report.target}{', simulated data' if report.simulated else ''}."
    if leaky.fake is not None:
        caption += (
            f" With random labels, {leaky.name.lower()} still score {wording.figure(leaky.fake)}."
        )
    title = "One method, tested in " + ("two", "three", "several")[min(len(shown) - 2, 2)] + " ways"
    if report.simulated:
        title += " (simulated)"
    return Leakage(leakage_chart(title, report.metric or "", shown), caption)


def add_audits_page(writer: Writer, boards: Sequence[Board], reports: Sequence[Report]) -> None:
    audits = [_audit(report) | _allowance(report, boards) for report in reports]
    of_splits = _findings_by_track(boards)
    kinds = ("scores", "by_subject", "checks", "sheet")
    tables = [of_splits, *(audit[kind] for audit in audits for kind in kinds)]
    writer.page("audits.html", "audits.html", tables, audits=audits, of_splits=of_splits)


def _name(report: Report) -> str:
    words = [report.target, report.method, "simulated" if report.simulated else None]
    subject = " ".join(filter(None, words))
    return f"audit.{report.kind}.{slug(subject)}"


def _audit(report: Report) -> dict[str, Any]:
    name, steps = _name(report), steps_of(report)
    return {
        "id": name,
        "report": report,
        "verdict": _outcome_tag(report.verdict),
        "sheet": _sheet(name, report),
        "chart": leakage_chart(report.title, report.metric or "", steps) if steps else None,
        "scores": _scores(name, report),
        "by_subject": _by_subject(name, report),
        "checks": _checks(name, report),
    }


def _allowance(report: Report, boards: Sequence[Board]) -> dict[str, Any]:
    """For the audit of a dataset with a leak: which of its ranked tracks the leak cannot reach."""
    leaks = [finding for finding in report.findings if finding.severity == "leak"]
    on_data = [board for board in boards if board.ranked and data_findings(board, [report])]
    guarded = [b for b in on_data if leaks and all(is_guarded_against(b, leak) for leak in leaks)]
    return {"guarded": guarded, "exposed": [board for board in on_data if board not in guarded]}


def _table(name: str, what: str, report: Report, columns: Sequence[Column]) -> PageTable:
    return PageTable(f"{name}.{what.lower().split()[0]}", f"{report.title}: {what}", columns)


def _scores(name: str, report: Report) -> PageTable:
    figures = (Column(label, True, "95% interval") for label in ("True labels", "Fake seizures"))
    table = _table(name, "scores", report, [Column("Split", names_rows=True), *figures])
    safety = {split: scores.safety for split, scores in report.splits.items()}
    for step in steps_of(report):
        shown = [
            Cell(step.split, tags=[_outcome_tag(safety.get(step.split, "safe"))]),
            *(
                Cell(wording.figure(score), score, note=_interval_note(score, bounds))
                for score, bounds in ((step.score, step.interval), (step.fake, step.fake_interval))
            ),
        ]
        low, high = step.interval or (None, None)
        about = {"split": step.split, "leaky": step.leaky, "metric": report.metric}
        table.add(shown, {**about, "real": step.score, "low": low, "high": high, "fake": step.fake})
    return table


def _interval_note(score: float | None, bounds: tuple[float, float] | None) -> str:
    if bounds:
        return wording.interval(bounds)
    return "" if score is None else "no interval"


def _by_subject(name: str, report: Report) -> PageTable:
    """AUCs that should all be near 0.5: of shortcuts, and of telling training from test data."""
    checks = {**report.shortcuts, **({"shift": report.shift} if report.shift else {})}
    subjects = list(dict.fromkeys(subject for aucs in checks.values() for subject in aucs))
    # Subjects run down the page, since there are few checks and may be any number of subjects.
    columns = [Column("Subject", names_rows=True), *(Column(c, True, css="heat") for c in checks)]
    table = _table(name, "AUC by subject", report, columns)
    for subject in subjects:
        shown = [
            figure_cell(
                auc, css="" if auc is None else shade_class(-round(abs(auc - 0.5) * 2 * SHADES))
            )
            for auc in (aucs.get(subject) for aucs in checks.values())
        ]
        table.rows.append(([Cell(subject), *shown], ""))
    # The downloads have one record per check.
    table.records = [
        {"check": check} | {f"subject.{subject}": aucs.get(subject) for subject in subjects}
        for check, aucs in checks.items()
    ]
    return table


def _sheet(name: str, report: Report) -> PageTable:
    columns = [Column("Kind", names_rows=True), Column("Status"), Column("Evidence", css="prose")]
    table = _table(name, "sheet of the kinds of leakage", report, columns)
    for row in report.sheet:
        evidence = " ".join(row.evidence)
        table.add(
            [Cell(f"{row.code} {row.name}"), _outcome_cell(row.status), Cell(evidence)],
            {"code": row.code, "kind": row.name, "status": row.status, "evidence": evidence},
        )
    return table


def _checks(name: str, report: Report) -> PageTable:
    columns = [Column("Check", names_rows=True), Column("Outcome"), Column("Finding", css="prose")]
    table = _table(name, "checks", report, columns)
    outcomes = [
        *((each.heading, str(each.severity), each.message, each.fix) for each in report.findings),
        *((check, "passed", message, "") for check, message in report.passed.items()),
    ]
    for check, outcome, message, fix in outcomes:
        table.add(
            [Cell(check), _outcome_cell(outcome), Cell(message, note=fix and f"Fix: {fix}")],
            {"check": check, "outcome": outcome, "message": message, "fix": fix},
        )
    return table


def data_findings(board: Board, reports: Sequence[Report]) -> list[tuple[Finding, str]]:
    """The leaks and warnings of the audit of a track's data, each with a link to that audit."""
    return [
        (finding, f"audits.html#{_name(report)}")
        for report in reports
        if report.kind == "data" and report.target == board.about.rules.get("dataset")
        for finding in report.findings
        if finding.severity != "unchecked" and not report.simulated
    ]


def is_guarded_against(board: Board, finding: Finding) -> bool:
    """Whether the track keeps together the near-duplicates that the audit of its data found."""
    has_list = board.first.track in builtin_tracks() and "keep_together" in board.about.rules
    return has_list and finding.check == "near-duplicates"


def leaky_datasets(boards: Sequence[Board], reports: Sequence[Report]) -> list[str]:
    """Those with a leak that may reach one of these boards."""
    names = (
        str(board.about.rules["dataset"])
        for board in boards
        for finding, _ in data_findings(board, reports)
        if finding.severity == "leak" and not is_guarded_against(board, finding)
    )
    return sorted(set(names))


def split_findings(board: Board) -> list[tuple[str, str, str]]:
    """Each finding's check, severity and message. All that went unchecked makes one."""
    found = dict.fromkeys(
        (str(each.get("check", "")), str(each.get("severity", "")), str(each.get("message", "")))
        for row in board.rows
        for each in row.result.findings
    )
    findings = [each for each in found if each[1] != "unchecked"]
    if unchecked := [each for each in found if each[1] == "unchecked"]:
        checks, _, messages = map(dict.fromkeys, zip(*unchecked, strict=True))
        findings.append((", ".join(checks), "unchecked", " ".join(messages)))
    return findings


def _findings_by_track(boards: Sequence[Board]) -> PageTable:
    """What the audit that goes with every run found in each track's own split."""
    table = PageTable(
        "split-findings",
        "Findings in the tracks' own splits",
        [
            Column("Track", names_rows=True),
            Column("Check"),
            Column("Outcome"),
            Column("Finding", css="prose"),
        ],
    )
    for board in boards:
        for check, outcome, message in split_findings(board):
            table.add(
                [track_cell(board), Cell(check), _outcome_cell(outcome), Cell(message)],
                {"track": board.name, "check": check, "outcome": outcome, "message": message},
            )
    return table


def _outcome_cell(outcome: str) -> Cell:
    return Cell("", tags=[_outcome_tag(outcome)])


def _outcome_tag(outcome: str) -> Tag:
    return Tag(outcome, _OUTCOME_CSS.get(outcome, ""))
