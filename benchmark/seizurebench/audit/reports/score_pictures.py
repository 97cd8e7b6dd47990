"""Pictures of the figures that a report holds: leaky against safe scores, and shortcuts."""

import numpy as np

from seizurebench.audit.reports import drawing
from seizurebench.audit.reports.content import ReportContent
from seizurebench.audit.reports.drawing import Picture
from seizurebench.audit.reports.inflation_chart import STEP_POINTS, Inks, draw_steps, steps_of

_MOST_SUBJECTS = 30


def inflation_picture(report: ReportContent) -> Picture:
    steps = steps_of(report)
    (axes,) = drawing.panels(1, 1, 0.6 + len(steps) * STEP_POINTS / 72)
    inks = Inks(leaky=drawing.LEAKY, safe=drawing.SAFE, fake=drawing.QUIET, strong=drawing.TEXT)
    draw_steps(axes, report.metric or "", steps, inks)
    caption = "Thick bars are scores on the true labels."
    if any(step.interval for step in steps):
        caption += " Lines are their 95% intervals."
    if report.draws:
        caption += (
            " Grey bars are scores on fake seizures: labels given to groups at random "
            f"(draws: {report.draws}), from which there is nothing true to learn."
        )
    return Picture("Leaky against safe scores", caption, drawing.figure_of(axes))


def shortcut_picture(report: ReportContent) -> Picture:
    table = report.shortcuts
    every = list(dict.fromkeys(subject for aucs in table.values() for subject in aucs))
    subjects = every[:_MOST_SUBJECTS]
    aucs = np.array([[table[name].get(subject, np.nan) for name in table] for subject in subjects])
    (axes,) = drawing.panels(1, 1, 0.7 + 0.26 * len(subjects))
    axes.imshow(aucs, "Oranges", vmin=0.5, vmax=1.25, aspect="auto", interpolation="none")
    for (line, column), value in np.ndenumerate(aucs):
        axes.text(column, line, "" if np.isnan(value) else f"{value:.2f}", ha="center", va="center")
    axes.set_xticks(range(len(table)), list(table))
    axes.set_yticks(range(len(subjects)), map(drawing.shortened, subjects))
    caption = (
        "The AUC with which each property alone gives the label. Few groups raise it by chance."
    )
    if every != subjects:
        caption += f" The first {len(subjects)} of {len(every)} are shown."
    return Picture("Shortcuts to the label", caption, drawing.figure_of(axes))
