"""All of the site's pages."""

from collections import defaultdict
from collections.abc import Sequence

from seizurebench_leaderboard.pages.audits import add_audits_page
from seizurebench_leaderboard.pages.bonn import add_bonn_page
from seizurebench_leaderboard.pages.compare import add_compare_page
from seizurebench_leaderboard.pages.front import add_front_page
from seizurebench_leaderboard.pages.help import add_help_pages
from seizurebench_leaderboard.pages.method import add_method_pages
from seizurebench_leaderboard.pages.own_front import add_own_front_page, own_title
from seizurebench_leaderboard.pages.published import add_published_page
from seizurebench_leaderboard.pages.question import add_question_page, answer_to
from seizurebench_leaderboard.pages.track import add_track_page
from seizurebench_leaderboard.pages.writer import Writer
from seizurebench_leaderboard.questions import QUESTIONS, question_of
from seizurebench_leaderboard.ranking import Board
from seizurebench_leaderboard.sources import Sources


def site_files(boards: Sequence[Board], sources: Sources) -> dict[str, str]:
    """Each file's text, by its path in the site."""
    writer = Writer(own_title(boards) if sources.is_own_board else "")
    by_track = defaultdict(list)
    for board in boards:
        by_track[board.first.track].append(board)
    for board in boards:
        editions = [other for other in by_track[board.first.track] if other is not board]
        add_track_page(writer, board, editions, sources.audits)
    add_method_pages(writer, boards)
    add_compare_page(writer, boards)
    if sources.is_own_board:
        add_own_front_page(writer, boards, sources)
        return writer.files
    add_help_pages(writer)
    add_bonn_page(writer, boards)
    answers = [answer_to(question_of(boards, name)) for name in QUESTIONS]
    for answer in answers:
        add_question_page(writer, answer)
    add_front_page(writer, boards, answers, sources)
    add_audits_page(writer, boards, sources.audits)
    add_published_page(writer, boards)
    return writer.files
