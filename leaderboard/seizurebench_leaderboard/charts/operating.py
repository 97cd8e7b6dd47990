"""A continuous track's sensitivity against what it costs, for one result."""

from functools import cache

from seizurebench import Result
from seizurebench.board_interface import OWN_POINT, OperatingMarks, set_operating_axes
from seizurebench_leaderboard.charts.svg import Chart, Frame, new_axes


def operating_chart(result: Result, title: str) -> Chart | None:
    if (drawn := OperatingMarks.of(result)) is None:
        return None
    task = result.about_track.task
    frame = _frame(task)
    marks = frame.line(drawn.costs, drawn.sensitivity, "first")
    legend = [("line first", "every threshold"), ("dots second", OWN_POINT)]
    if drawn.chance is not None:
        marks = frame.line(drawn.costs, drawn.chance, "guide") + marks
        legend.append(("line guide", "chance"))
    marks += frame.dots([drawn.own[0]], [drawn.own[1]], "second")
    cost = "time in warning" if task == "prediction" else "false alarms a day"
    return Chart(title, f"Sensitivity against {cost}", frame, marks, tuple(legend))


@cache
def _frame(task: str) -> Frame:
    with new_axes(230, 220, (48, 8, 16, 40)) as axes:
        set_operating_axes(axes, task)
        return Frame(axes)
