"""Writes the measured figures into the README and the docs, and takes the README's screenshot.

Run `make figures` after the standing board or the stored study has changed. A page marks
the place of each block with `<!-- figures: NAME -->` and `<!-- end of figures -->`.
"""

import argparse
import re
import shutil
import sys
import tempfile
import textwrap
from collections.abc import Callable
from functools import cache, partial
from pathlib import Path

from study.findings import markdown, stored_study

import seizurebench as sb
import seizurebench_leaderboard as board
from seizurebench_leaderboard import wording
from seizurebench_leaderboard.pages.question import Answer, answer_to
from seizurebench_leaderboard.questions import QUESTIONS, Standing, question_of
from seizurebench_leaderboard.ranking import Board, boards_of, main_boards
from seizurebench_leaderboard.sources import gather

CHECKOUT = Path(__file__).resolve().parents[1]
PAGES = [CHECKOUT / "README.md", *sorted(CHECKOUT.glob("docs/*.md"))]
SCREENSHOT = CHECKOUT / "docs" / "images" / "leaderboard.png"
BLOCK = re.compile(r"(<!-- figures: ([\w-]+) -->\n)(.*?)(<!-- end of figures -->)", re.DOTALL)
_WINDOW = {"width": 1344, "height": 968}


@cache
def _boards() -> list[Board]:
    return boards_of(gather([], standing=True).runs)


@cache
def _answers() -> list[Answer]:
    return [answer_to(question_of(_boards(), name)) for name in QUESTIONS]


def _paragraph(text: str) -> str:
    return textwrap.fill(text, 100, break_on_hyphens=False, break_long_words=False)


def _advice() -> str:
    def row(answer: Answer, standing: Standing) -> dict[str, str]:
        shortfall = standing.verdict.shortfall if standing.verdict else None
        return {
            "Question": answer.question.name.capitalize(),
            "Rank": f"{standing.rank} of {len(answer.question.ranked)}",
            "Method": f"`{standing.method}`",
            "AUC": wording.figure(standing.score),
            "Shortfall, at most": "not tested" if shortfall is None else wording.figure(shortfall),
            "One core, per track": wording.duration(standing.cost_seconds),
            "Tuned on these data": "yes" if standing.tuned_on else "no",
        }

    rows, sentences = [], []
    for answer in _answers():
        question = answer.question
        untuned = question.best_untuned
        shown = question.picks + ([untuned] if untuned and untuned not in question.picks else [])
        rows += [row(answer, standing) for standing in shown]
        contenders = f"{len(question.contenders)} of {len(question.ranked)} methods could be best"
        said = contenders if question.ranked else "no method has run on every track"
        sentences.append(f"For {question.name}, {said}.")
    return f"{markdown(rows)}\n\n{_paragraph(' '.join(sentences))}"


def _agreement() -> str:
    tracks = {
        "prediction": "in cross-validation and on the test set of the 2014 data",
        "detection": "on Siena and on CHB-MIT",
    }
    return _paragraph(
        " ".join(
            f"The ranks of {found.methods} methods {tracks[answer.question.name]} have a "
            f"Kendall's tau of {found.tau:z.2f}."
            for answer in _answers()
            if (found := answer.agreement)
        )
    )


def _inflation() -> str:
    audits = sb.audit.load_audits(board.standing_folder())
    (report,) = [each for each in audits if each.kind == "inflation"]
    assert report.holdout
    shuffled, safe = report.splits["random-clips"], report.splits["sequence"]
    return _paragraph(
        f"One LDA has a pooled AUC of {shuffled.real:.3f} on shuffled clips, {safe.real:.3f} with "
        f"whole hours kept together, and {report.holdout.real:.3f} on the test set. With random "
        f"labels, shuffled clips still give {shuffled.fake:.3f}."
    )


def _core_tracks() -> str:
    main, rows = main_boards(_boards()), []
    for track in (track for tracks in QUESTIONS.values() for track in tracks if track in main):
        own, leader = main[track], main[track].ranked[0]
        rows.append(
            {
                "Track": f"`{track}`",
                "Leader": f"`{leader.result.method}`",
                "Score": wording.figure(leader.result.score),
                "Its shortfall": wording.figure(
                    leader.verdict.shortfall if leader.verdict else None
                ),
                "Could be best": f"{len(own.contenders)} of {len(own.ranked)}",
            }
        )
    return markdown(rows)


def _reference() -> str:
    (own,) = [each for each in _answers()[0].question.standings if each.method == "reference"]
    return _paragraph(
        " ".join(
            f"On `{track}` it scores {row.result.score:.3f}, at rank {row.rank}."
            for track, row in own.rows.items()
        )
    )


def _reproduced(before: str) -> str:
    """A figure keeps its place in the table, and the name that it has there."""
    lines = [[cell.strip() for cell in line.split("|")[1:4]] for line in before.splitlines()[2:]]
    names = {(method, published): name for method, name, published in lines}
    rows = {}
    for each in sb.reproduction.compare(board.standing_results()):
        if each.headline and each.verdict in ("reproduced", "missed"):
            key = f"`{each.method}`", f"{each.published:.3f}"
            rows[key] = {
                "Method": key[0],
                "Figure": names.get(key, f"{each.metric_label}, {each.source}"),
                "Published": key[1],
                "Ours": f"{each.reproduced:.3f}",
                "Leakage-safe": "Not run" if each.safe is None else f"{each.safe:.3f}",
                "Verdict": each.verdict,
            }
    return markdown([rows[key] for key in names | rows if key in rows])


def _study(part: str) -> str:
    return markdown([finding.cells() for finding in getattr(stored_study(), part)])


_BLOCKS: dict[str, Callable[[], str]] = {
    "advice": _advice,
    "agreement": _agreement,
    "inflation": _inflation,
    "core-tracks": _core_tracks,
    "reference": _reference,
    **{f"study-{part}": partial(_study, part) for part in ("intervals", "boards", "refitting")},
}


def with_present_figures(text: str) -> str:
    def block(found: re.Match[str]) -> str:
        opening, name, before, closing = found.groups()
        now = _reproduced(before.strip()) if name == "reproduced" else _BLOCKS[name]()
        # Blank lines keep Markdown from reading a marker as a part of a table.
        return f"{opening}\n{now}\n\n{closing}"

    return BLOCK.sub(block, text)


def take_screenshot() -> None:
    from playwright.sync_api import sync_playwright

    chromium = shutil.which("chromium") or shutil.which("chromium-browser")
    if not chromium:
        sys.exit("The screenshot needs chromium on the PATH. --no-screenshot goes without it.")
    with tempfile.TemporaryDirectory() as folder, sync_playwright() as playwright:
        index = board.render([], folder).index
        browser = playwright.chromium.launch(executable_path=chromium, args=["--disable-gpu"])
        page = browser.new_page(viewport=_WINDOW, offline=True)  # type: ignore[arg-type]
        page.goto(index.as_uri())
        page.screenshot(path=SCREENSHOT)
        browser.close()


def main() -> None:
    parser = argparse.ArgumentParser(description="Write the measured figures into the docs.")
    parser.add_argument("--no-screenshot", action="store_true", help="leave the picture as it is")
    options = parser.parse_args()
    for page in PAGES:
        before = page.read_text(encoding="utf-8")
        if (now := with_present_figures(before)) != before:
            page.write_text(now, encoding="utf-8")
            print(f"Wrote {page.relative_to(CHECKOUT)}")
    if not options.no_screenshot:
        take_screenshot()
        print(f"Wrote {SCREENSHOT.relative_to(CHECKOUT)}")


if __name__ == "__main__":
    main()
