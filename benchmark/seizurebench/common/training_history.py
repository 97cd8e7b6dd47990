"""How the training of one network went, as a fit records it and a result shows it."""

import math
from collections.abc import Iterable
from typing import Literal

from pydantic import BaseModel

from seizurebench.common.printing import prints_briefly

#: `epochs`: it trained as long as its settings say. `patience`: the validation loss had stopped
#: falling. `max_steps` and `quick`: a cap on the updates, or the quick budget, cut it short.
Ending = Literal["epochs", "patience", "max_steps", "quick"]

_SIGNIFICANT_DIGITS = 4


@prints_briefly
class TrainingHistory(BaseModel):
    """One network's loss by epoch, and where its training stopped.

    Parameters
    ----------
    epochs : list of float
        How many passes over the training data were done when each loss was taken.
    training_loss, validation_loss : list of float
        The mean cross-entropy at those times, with class weights and without any penalty. None
        stands for a loss that was not finite. Without early stopping there is no validation loss.
    steps : int
        The number of updates in all.
    stopped_by : {"epochs", "patience", "max_steps", "quick"}
        What ended the training: its planned length, early stopping, a cap, or the quick budget.
    kept_epoch : float, optional
        With early stopping, the epoch whose weights made the predictions.
    fold : str
        The name of the fold. The harness fills it in.
    seed : int
        The run's seed, counted from 0. The harness fills it in.
    """

    epochs: list[float] = []
    training_loss: list[float | None] = []
    validation_loss: list[float | None] = []
    steps: int = 0
    stopped_by: Ending = "epochs"
    kept_epoch: float | None = None
    fold: str = ""
    seed: int = 0

    def thinned(self, most_epochs: int) -> "TrainingHistory":
        """A copy with at most this many evenly spaced epochs, the last one among them.

        Parameters
        ----------
        most_epochs : int
            How many to keep.

        Returns
        -------
        TrainingHistory
        """
        stride = max(1, math.ceil(len(self.epochs) / most_epochs))
        kept = slice((len(self.epochs) - 1) % stride, None, stride)
        return self.model_copy(
            update={
                "epochs": _rounded(self.epochs[kept]),
                "training_loss": _rounded(self.training_loss[kept]),
                "validation_loss": _rounded(self.validation_loss[kept]),
            }
        )


def _rounded(values: Iterable[float | None]) -> list[float | None]:
    return [
        float(f"{value:.{_SIGNIFICANT_DIGITS}g}")
        if value is not None and math.isfinite(value)
        else None
        for value in values
    ]
