"""The graph convnet with a penalty that suits the data at hand."""

from typing import Any

import seizurebench as sb

from .networks import GraphCnn

#: The thesis's penalty, then a tenth and a hundredth of it.
PENALTIES = (5e-3, 5e-4, 5e-5)
INNER_FOLDS = 2


class TunedGraphCnn(sb.ensembles.GridSearch):
    """Chooses `l2` by AUC on inner folds, and passes other settings to the network."""

    is_random = True

    def __init__(self, **settings: Any) -> None:
        if "l2" in settings:
            raise sb.InputError("This method chooses `l2` itself. Give it to ruggeri-graph-cnn.")
        super().__init__(GraphCnn(**settings), {"l2": PENALTIES}, INNER_FOLDS)
