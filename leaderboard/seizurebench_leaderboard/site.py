"""Renders the whole site."""

from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from seizurebench import InputError, Result
from seizurebench.board_interface import (
    PathLike,
    prints_briefly,
    revealed,
    warn_outside_callers,
    write_atomically,
)
from seizurebench_leaderboard.folder import write_site
from seizurebench_leaderboard.own_board import board_sources
from seizurebench_leaderboard.ranking import boards_of
from seizurebench_leaderboard.sources import Given

_USE_PAGE_OF = "`render` makes a site, and `page_of(result)` finds a page."


@prints_briefly
@dataclass(frozen=True)
class Site:
    """What `render` wrote.

    Parameters
    ----------
    index : Path
        The front page.
    tracks, methods : dict
        Each track's and each method's page, by the name that the site gives it.
    damaged : list of str
        A message for each file that could not be read, and was left out.
    """

    index: Path
    tracks: dict[str, Path]
    methods: dict[str, Path]
    damaged: list[str]
    _by_contest: dict[tuple[str, str], Path] = field(default_factory=dict, repr=False)

    def __post_init__(self) -> None:
        if self._by_contest:
            warn_outside_callers("The argument `_by_contest`", _USE_PAGE_OF, frames_up=2)

    def __getattribute__(self, name: str) -> Any:
        if name == "_by_contest":
            warn_outside_callers("`Site._by_contest`", _USE_PAGE_OF, frames_up=1)
        return super().__getattribute__(name)

    def page_of(self, result: Result) -> Path:
        """The page of the track that a result is on.

        Parameters
        ----------
        result : Result
            One that the site was rendered with.

        Returns
        -------
        Path
        """
        for shown in (result, revealed(result)):
            if page := self._by_contest.get((shown.track_label, shown.contest)):
                return page
        raise InputError(f"{result.track_label} is not on this board. Render it with the result.")


def render(
    results: Given = None,
    out: PathLike = "site",
    *,
    standing: bool = True,
    reveal: bool = False,
    keep_subjects: bool = False,
) -> Site:
    """Write the leaderboard as a static site.

    A challenge, or a published folder of your own tracks, gets a site of its own: with its title
    and text, without the standing board, and with nothing that `publish` would leave out.

    Parameters
    ----------
    results : path, Result or a list of them, optional
        Results folders, score files or results. By default ./results, if it exists. A damaged
        file is logged and left out.
    out : path
        The site's folder. Every page links to the manual in its `docs` folder.
    standing : bool
        Whether to show them beside the standing board.
    reveal : bool
        Whether to rank a challenge by the private part of its test set, which ends it.
    keep_subjects : bool
        Whether a challenge's subjects keep their names. By default they are numbered.

    Returns
    -------
    Site

    Examples
    --------
    >>> render(sb.run("sim-holdout", "lda"), "site").index  # doctest: +SKIP
    """
    # Imported here, as ranking alone should not wait for matplotlib.
    from seizurebench_leaderboard.pages.everything import site_files
    from seizurebench_leaderboard.pages.help import MANUAL

    folder = Path(out).expanduser()
    sources = board_sources(results, standing, reveal, keep_subjects)
    boards = boards_of(sources.runs)
    files = site_files(boards, sources)
    stand_in = files.pop(MANUAL, None)
    write_site(folder, files)
    # It is not listed as the board's, so the real manual may replace it and is never touched.
    if stand_in and not (folder / "docs").exists():
        write_atomically(folder / MANUAL, stand_in)
    return Site(
        folder / "index.html",
        {board.name: folder / board.page for board in boards},
        {row.entrant: folder / row.method_page for board in boards for row in board.rows},
        [damage.message for damage in sources.damaged],
        {
            (row.result.track_label, row.result.contest): folder / board.page
            for board in boards
            for row in board.rows
        },
    )
