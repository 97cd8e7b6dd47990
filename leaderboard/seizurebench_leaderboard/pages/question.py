"""A question's page: the methods to try, the table that they head, and two plots."""

from dataclasses import dataclass, replace

import numpy as np

from seizurebench_leaderboard import wording
from seizurebench_leaderboard.charts.methods import cost_chart, rank_chart
from seizurebench_leaderboard.charts.svg import Chart
from seizurebench_leaderboard.pages import cells
from seizurebench_leaderboard.pages.writer import Writer
from seizurebench_leaderboard.questions import Question, Standing, method_of
from seizurebench_leaderboard.ranking import Board, Row
from seizurebench_leaderboard.tables import Cell, Column, PageTable

_FEWEST_TO_CORRELATE = 4
_ROWS_ON_FRONT_PAGE = 8


@dataclass(frozen=True)
class Telling:
    """How the pages speak of a question."""

    title: str
    #: What its score is, and on which data.
    about: str
    #: The title of the plot that sets the orders on its two tracks against each other.
    agreement: str
    #: Its tracks in the order of that plot's axes, each with the axis's label.
    axes: dict[str, str]


_TELLINGS = {
    "prediction": Telling(
        "Predicting a seizure",
        "Tell the hour before a seizure from quiet hours, in a subject whom the model knows. The "
        "score is the AUC on five dogs and two people of the 2014 American Epilepsy Society "
        "challenge, as the mean of the test set and of cross-validation.",
        "Does cross-validation pick the winner?",
        {"aes2014-loso": "Rank in cross-validation", "aes2014-holdout": "Rank on the test set"},
    ),
    "detection": Telling(
        "Detecting a seizure",
        "Tell 5 s of a seizure from other scalp EEG, in a person whom the model has never met. "
        "The score is the mean AUC over 36 people: 14 of Siena and 22 of CHB-MIT.",
        "Does the order on Siena hold on CHB-MIT?",
        {
            "siena-clips-cross-patient": "Rank on Siena",
            "chbmit-clips-cross-patient": "Rank on CHB-MIT",
        },
    ),
}


@dataclass(frozen=True)
class Agreement:
    chart: Chart
    tau: float
    methods: int
    tuned: int

    @property
    def in_words(self) -> str:
        """At a tau of 0.2, three pairs in five are in the same order, and at 0.6 four are."""
        if self.tau < 0.2:
            return "No: the two orders hardly agree."
        return "Only in part." if self.tau < 0.6 else "For the most part."


@dataclass(frozen=True)
class Answer:
    """All that the pages show of a question."""

    question: Question
    telling: Telling
    table: PageTable
    #: The head of `table` with fewer columns, for the front page.
    top: PageTable
    lacking: PageTable
    agreement: Agreement | None


def answer_to(question: Question) -> Answer:
    table = _ranking(question)
    kept = [n for n, column in enumerate(table.columns) if "detail" not in column.css.split()]
    top = replace(
        table,
        columns=[table.columns[index] for index in kept],
        rows=[([own[n] for n in kept], css) for own, css in table.rows[:_ROWS_ON_FRONT_PAGE]],
    )
    telling = _TELLINGS[question.name]
    return Answer(question, telling, table, top, _lacking(question), _agreement(question, telling))


def add_question_page(writer: Writer, answer: Answer) -> None:
    question = answer.question
    writer.page(
        question.page,
        "question.html",
        [answer.table, answer.lacking],
        answer=answer,
        cost=cost_chart(question),
    )


def _agreement(question: Question, telling: Telling) -> Agreement | None:
    """Between the methods' ranks on the question's two tracks."""
    both = question.ranked
    if len(both) < _FEWEST_TO_CORRELATE:
        return None
    # Imported here, as it takes about a second and many boards lack these tracks.
    from scipy.stats import kendalltau, rankdata

    scores = [[each.rows[track].result.score for track in telling.axes] for each in both]
    across, down = rankdata(-np.array(scores, float), "min", axis=0).T
    tau = float(kendalltau(across, down).statistic)
    if np.isnan(tau):
        return None
    names, labels = [each.method for each in both], list(telling.axes.values())
    chart = rank_chart(telling.agreement, labels, names, across, down, tau)
    return Agreement(chart, tau, len(both), sum(bool(each.tuned_on) for each in both))


def _track_columns(question: Question, css: str = "") -> list[Column]:
    return [
        Column(
            wording.short_track(track), True, "" if track in question.tracks else "not counted", css
        )
        for track in question.boards
    ]


def _ranking(question: Question) -> PageTable:
    table = PageTable(
        f"overall-{question.name}",
        f"Methods for {question.name}",
        [
            Column("Rank", True, css="rank"),
            Column("Method", names_rows=True),
            Column("Score", True),
            *cells.VERDICT_COLUMNS,
            Column("Cost", True, "per track", "detail"),
            *_track_columns(question, "detail"),
        ],
        caveat="A star marks a method that was tuned on that track.",
    )
    for each in question.standings:
        if each.verdict is None:
            # It is shown in the table below. The download holds every method.
            table.records.append(question.record(each))
            continue
        failed = [t for t in each.counted if each.rows[t].above_chance is False and each.rank]
        verdict = cells.verdict_cell(each.verdict)
        if 0 < len(failed) < len(each.counted):
            verdict = replace(
                verdict, note=f"on {wording.listed(map(wording.short_track, failed))}"
            )
        shown = [
            Cell(str(each.rank or wording.NONE), each.rank),
            _method_cell(each),
            Cell("*" * bool(each.tuned_on) + wording.figure(each.score), each.score, css="score"),
            cells.shortfall_cell(each.verdict),
            verdict,
            Cell(wording.duration(each.cost_seconds), each.cost_seconds),
            *(_score_cell(each, track, board) for track, board in question.boards.items()),
        ]
        table.add(shown, question.record(each), cells.row_css(each.verdict))
    return table


def _lacking(question: Question) -> PageTable:
    table = PageTable(
        f"lacking-{question.name}",
        f"Methods that lack a {question.name} track",
        [Column("Method", names_rows=True), Column("Lacks"), *_track_columns(question)],
    )
    for each in (each for each in question.standings if each.lacks and not each.trivial):
        shown = [
            _method_cell(each),
            Cell(wording.listed(map(wording.short_track, each.lacks))),
            *(_score_cell(each, track, board) for track, board in question.boards.items()),
        ]
        table.add(shown, question.record(each))
    return table


def _method_cell(standing: Standing) -> Cell:
    rows = [standing.rows[track] for track in standing.counted or standing.rows]
    # Tuning is marked on the scores, and the budget of a ranked row is the paper's.
    tags = dict.fromkeys(tag for row in rows for tag in cells.row_tags(row))
    shown = [tag for tag in tags if tag.text not in ("tuned here", "paper budget", "trivial")]
    return Cell(standing.method, link=standing.page, tags=shown)


def _score_cell(standing: Standing, track: str, board: Board) -> Cell:
    if row := standing.rows.get(track):
        return Cell(
            "*" * row.tuned + wording.figure(row.result.score),
            row.result.score,
            tooltip=_place(row, board),
            css="first-place" if row.rank == 1 else "",
        )
    other = next((each for each in board.rows if method_of(each) == standing.method), None)
    if other and other.result.status == "failed":
        return Cell("", tags=[cells.status_tag(other)], tooltip=other.reason)
    if other and other.result.status == "not-applicable":
        return Cell("n/a", tooltip=other.reason, css="faint")
    return Cell(wording.NONE, tooltip=other.reason if other else "Not run.", css="faint")


def _place(row: Row, board: Board) -> str:
    return f"Rank {row.rank} of {len(board.ranked)} by {board.metric}" if row.rank else ""
