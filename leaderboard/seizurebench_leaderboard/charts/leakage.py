"""The audit's inflation chart, in the board's colours."""

from collections.abc import Sequence

from markupsafe import Markup

from seizurebench.board_interface import STEP_POINTS, Inks, Step, draw_steps, metric_title
from seizurebench_leaderboard import wording
from seizurebench_leaderboard.charts.svg import INKS, Chart, Frame, axis_text, new_axes

_INKS = Inks(leaky=INKS["down4"], safe=INKS["up4"], fake=INKS["third"], strong=INKS["strong"])


def leakage_chart(title: str, metric: str, steps: Sequence[Step]) -> Chart:
    with new_axes(380, STEP_POINTS * len(steps) + 42, (8, 0, 40, 42)) as axes:
        draw_steps(axes, metric, steps, _INKS)
        frame = Frame(axes)
    legend = [("area down4", "leaky"), ("area up4", "safe")]
    if any(step.interval for step in steps):
        legend.append(("line strong", "95% interval"))
    if any(step.fake is not None for step in steps):
        legend.append(("area third", "fake seizures"))
    scores = ", ".join(f"{step.name} {wording.figure(step.score)}" for step in steps)
    description = f"{axis_text(metric_title(metric), 40)}: {scores}"
    return Chart(title, description, frame, Markup(), tuple(legend))
