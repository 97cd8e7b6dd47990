"""The paper's two tables, of scores and of differences, in LaTeX and in Markdown.

Each is as wide as a column, in 8 pt type that is never scaled. Tracks follow each other downwards,
and a long name wraps, so neither makes a table wider.
"""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from seizurebench_leaderboard import wording
from seizurebench_leaderboard.latex.table import letters
from seizurebench_leaderboard.latex.text import latex_text
from seizurebench_leaderboard.paper.blocks import Block, PaperLine
from seizurebench_leaderboard.paper.cautions import cautions_of

#: The lines that fit a column beside the caption and the notes. More go on in a further table.
_COLUMN_LINES = 44
#: About how many letters fit on a line of a method's name, and of a track's heading.
_NAME_LETTERS, _HEADING_LETTERS = 14, 54
#: So many letters always fit the column of names.
_WHOLE_LETTERS = 10
_FALSE_ALARMS = {"false_alarms_per_day": "day", "false_alarms_per_hour": "hour"}


class _TableLine(NamedTuple):
    name: str
    notes: list[str]
    cells: list[str]


@dataclass(frozen=True)
class PaperTable:
    name: str
    caption: str
    #: The first column names the methods. The last holds words, and those between hold figures.
    columns: list[str]
    #: Each track's heading and entries.
    parts: list[tuple[str, list[_TableLine]]]

    def latex(self) -> str:
        pieces = list(self._pieces())
        lines = [r"% Needs \usepackage{booktabs,tabularx}."]
        for number, parts in enumerate(pieces, 1):
            caption = self.caption if number == 1 else "The previous table, continued."
            lines += self._float(caption, f"tab:{self.name}{f'-{number}' * (number > 1)}", parts)
        return "\n".join(lines) + "\n"

    def markdown(self) -> str:
        marks, blanks = self._marks(), [""] * (len(self.columns) - 1)
        rows = [list(map(markdown_text, self.columns))]
        rows.append([":--", *["--:"] * (len(self.columns) - 2), ":--"])
        for heading, entries in self.parts:
            rows.append([f"**{markdown_text(heading)}**", *blanks])
            for name, notes, cells in entries:
                marked = f"<sup>{_letters(notes, marks)}</sup>" * bool(notes)
                rows.append([markdown_text(name) + marked, *map(markdown_text, cells)])
        below = " ".join(
            f"<sup>{mark}</sup> {markdown_text(text)}." for text, mark in marks.items()
        )
        table = "\n".join(f"| {' | '.join(row)} |" for row in rows)
        return "\n\n".join(filter(None, [markdown_text(self.caption), table, below])) + "\n"

    def _marks(self) -> dict[str, str]:
        notes = (note for _, entries in self.parts for entry in entries for note in entry.notes)
        return dict(zip(dict.fromkeys(notes), letters(), strict=False))

    def _pieces(self) -> Iterator[list[tuple[str, list[_TableLine]]]]:
        """The parts of each table that is printed. A track is parted only if it is too long."""

        def height(heading: str, entries: Sequence[_TableLine]) -> int:
            names = sum(1 + len(entry.name) // _NAME_LETTERS for entry in entries)
            return 2 + len(heading) // _HEADING_LETTERS + names

        piece: list[tuple[str, list[_TableLine]]] = []
        for heading, entries in self.parts:
            while entries:
                room = _COLUMN_LINES - sum(height(*part) for part in piece)
                counts = range(1, len(entries) + 1)
                fit = max((n for n in counts if height(heading, entries[:n]) <= room), default=1)
                if piece and height(heading, entries) > room:
                    yield piece
                    piece = []
                else:
                    piece.append((heading, entries[:fit]))
                    entries = entries[fit:]
        yield piece

    def _float(
        self, caption: str, label: str, parts: list[tuple[str, list[_TableLine]]]
    ) -> list[str]:
        marks, width = self._marks(), len(self.columns)
        ragged, body = r">{\raggedright\arraybackslash}", []
        hanging = r">{\raggedright\arraybackslash\hangindent=0.6em}"
        whole = rf"\multicolumn{{{width}}}{{@{{}}{ragged}p{{\linewidth}}@{{}}}}"
        for heading, entries in parts:
            body += [r"\midrule", rf"{whole}{{\itshape {latex_text(heading)}}} \\"]
            for name, notes, cells in entries:
                marked = rf"\textsuperscript{{{_letters(notes, marks)}}}" * bool(notes)
                body.append(
                    " & ".join([_breakable(name) + marked, *map(latex_text, cells)]) + r" \\"
                )
        used = {note for _, entries in parts for entry in entries for note in entry.notes}
        below = [
            rf"\textsuperscript{{{mark}}}\,{latex_text(text)}."
            for text, mark in marks.items()
            if text in used
        ]
        alignment = f"{hanging}X{'c' * (width - 2)}l"
        return [
            r"\begin{table}[tp]",
            rf"\caption{{{latex_text(caption)}}}",
            rf"\label{{{label}}}",
            r"\smallskip\fontsize{8}{9.5}\selectfont",
            r"\setlength{\tabcolsep}{2.5pt}",
            rf"\begin{{tabularx}}{{\linewidth}}{{@{{}}{alignment}@{{}}}}",
            r"\toprule",
            " & ".join(map(latex_text, self.columns)) + r" \\",
            *body,
            r"\bottomrule",
            r"\end{tabularx}",
            *([r"\par\smallskip\raggedright " + " ".join(below)] if below else []),
            r"\end{table}",
        ]


def scores_table(blocks: Sequence[Block]) -> PaperTable:
    caption = "Scores with their 95% intervals."
    if any(block.ranked for block in blocks):
        caption += (
            " A verdict allows for all methods that the leaderboard ranks on that track. With 95% "
            "confidence, choosing a method in place of the truly best loses no more than its "
            "shortfall."
        )
    parts = []
    for block in blocks:
        ranked = f", {block.ranked} ranked" * bool(block.ranked)
        entries = [
            _TableLine(
                line.label,
                [*cautions_of(line), *_false_alarms(line)],
                [
                    _with_interval(line.score, line.interval),
                    wording.figure(line.shortfall),
                    line.standing,
                ],
            )
            for line in block.lines
        ]
        parts.append((f"{block.title}: {block.metric}{ranked}", entries))
    return PaperTable(
        "scores", caption, ["Method", "Score (95% CI)", "Shortfall", "Verdict"], parts
    )


def differences_table(blocks: Sequence[Block]) -> PaperTable | None:
    """None if the first method has no score beside another's."""
    parts = []
    for block in blocks:
        entries = []
        for label, pair in ((line.label, line.pair) for line in block.lines if line.pair):
            bounds = None if pair.low is None or pair.high is None else (pair.low, pair.high)
            shown = _with_interval(pair.difference, bounds, signed=True)
            entries.append(_TableLine(label, [], [shown, pair.outcome]))
        parts += [(f"{block.title}: {block.metric}", entries)] if entries else []
    lines = [line for block in blocks for line in block.lines]
    tries = "the tries of its two methods, but for " * any(line.tries for line in lines)
    caption = (
        f"The score of {lines[0].label} minus that of each other method, with the paired 95% "
        f"interval. The outcome says whether {lines[0].label} is higher or lower. Each test allows "
        f"for {tries}no other comparison."
    )
    columns = ["Against", "Difference (95% CI)", "Outcome"]
    return PaperTable("differences", caption, columns, parts) if parts else None


def markdown_text(text: str) -> str:
    """Text that stays text, on one line."""
    one_line = " ".join("".join(c if c.isprintable() else " " for c in text).split())
    return re.sub(r"([\\`*_\[\]<>|$#&~^@])", r"\\\1", one_line)


def _with_interval(
    value: float | None, bounds: tuple[float, float] | None, signed: bool = False
) -> str:
    ends = ", ".join(wording.figure(end, signed) for end in bounds or ())
    return wording.figure(value, signed) + f" ({ends})" * bool(ends)


def _false_alarms(line: PaperLine) -> list[str]:
    """A score on continuous recordings means little without them."""
    metrics = line.rows[0].result.metrics if len(line.rows) == 1 else {}
    rates = {per: metrics.get(name) for name, per in _FALSE_ALARMS.items()}
    return [f"{rate:.2f} false alarms per {per}" for per, rate in rates.items() if rate is not None]


def _letters(notes: Sequence[str], marks: dict[str, str]) -> str:
    return ",".join(sorted(marks[note] for note in notes))


def _breakable(text: str) -> str:
    """A name has no spaces, so it may be broken after its signs or before a capital.

    What is still too long may be broken anywhere, at a penalty that makes this the last resort.
    """

    def in_parts(piece: str) -> str:
        parts = re.findall(r"[^-]{1,4}-*|-+", piece) if len(piece) > _WHOLE_LETTERS else [piece]
        return r"\penalty9000{}".join(map(latex_text, parts))

    def in_pieces(word: str) -> str:
        pieces = re.split(r"(?<=[-:,=+/_])(?=\w)|(?<=[a-z])(?=[A-Z])", word)
        return r"\allowbreak{}".join(map(in_parts, pieces))

    words = text.split()
    return " ".join(in_pieces(w) if len(w) > _WHOLE_LETTERS else latex_text(w) for w in words)
