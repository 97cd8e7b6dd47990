"""The loss of each trained network by epoch."""

from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np

from seizurebench.common import drawing
from seizurebench.errors import InputError
from seizurebench.results.plots.series import Series

if TYPE_CHECKING:
    from matplotlib.axes import Axes


def plot_losses(series: Sequence[Series], title: str, ax: "Axes | None") -> "Axes":
    """A line for each fold and seed. A marker shows the epoch whose weights were kept."""
    from matplotlib.ticker import MaxNLocator

    trained = [each for each in series if each.result.training]
    if not trained:
        raise InputError(
            f"{series[0].result.method} recorded no losses. Only networks do, and older rows of "
            "the standing board have none."
        )
    ax = drawing.axes_for(ax, 6, 4)
    for result, name, place in trained:
        for kind, dashes in (("training", "--"), ("validation", "-")):
            # One method's two losses have a colour each. Among several, each method has one.
            look = drawing.dots(place if len(trained) > 1 else 1 + (kind == "validation"))
            look |= {"linestyle": dashes, "linewidth": 1}
            own = [(h, losses) for h in result.training if (losses := getattr(h, f"{kind}_loss"))]
            for number, (history, losses) in enumerate(own):
                marked = history.kept_epoch if kind == "validation" else history.epochs[-1]
                ax.plot(
                    history.epochs[: len(losses)],
                    np.array(losses[: len(history.epochs)], float),
                    **look,
                    markevery=[int(np.argmin(np.abs(np.array(history.epochs) - (marked or 0))))],
                    label=None if number else drawing.label(f"{name}, {kind}", 40),
                )
    ax.set(xlabel="Epoch", ylabel="Cross-entropy, for each fold and seed")
    ax.xaxis.set_major_locator(MaxNLocator(integer=True))
    ax.set_title(drawing.label(title, 50))
    ax.legend(edgecolor="none")
    return ax
