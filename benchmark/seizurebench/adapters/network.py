"""The training loop that the torch and Keras adapters share.

The loop knows no framework. It cuts examples into windows, scales them, draws batches, stops early
and keeps the best weights. An adapter supplies only the five steps that touch a model, so a torch
network and a Keras one with the same settings are trained in the same way.
"""

from abc import abstractmethod
from collections.abc import Iterator, Mapping, Sequence
from contextlib import AbstractContextManager, nullcontext
from itertools import chain, islice
from numbers import Integral, Real
from typing import Any

import numpy as np

from seizurebench.adapters.batches import Batches, Scaling, ScalingKind, balanced_weights, named
from seizurebench.adapters.windows import Windows
from seizurebench.common.training_history import TrainingHistory
from seizurebench.errors import InputError, NotApplicable, unknown_name
from seizurebench.methods.protocol import Method
from seizurebench.methods.training import TrainingData, count_rows
from seizurebench.views.raw import Raw

_QUICK_SCALING_EXAMPLES = 128
_COUNTS = ("epochs", "batch_size", "quick_updates", "quick_windows")
_OPTIONAL_COUNTS = ("patience", "epoch_windows", "test_windows", "max_steps")


class NetworkMethod(Method):
    """A network trained on mini-batches. An adapter fills in the five underscored steps.

    The class attributes are its settings. A subclass overrides them, and so do constructor
    arguments of the same names.

    Parameters
    ----------
    **settings
        Values for any of the attributes below.

    Attributes
    ----------
    view : View, function or dict of those
        With a dict of views, the shape and the batches are dicts too.
    epochs, batch_size, learning_rate
        As usual.
    patience : int or None
        Epochs without a better validation loss that end training. None trains on all the data.
    validation_share : float
        The share of each class's groups that validates.
    balanced : bool
        Weigh the classes equally in the loss.
    scaling : {"row", "value", "global", None}
        The z-score's statistics: per row of the view, per value, over all, or no scaling.
    window_seconds : float, optional
        Cut examples into windows of this length, and average their probabilities.
    overlap : float or sequence
        The share of their length that training windows have in common, or a share per class.
        At 1, a window starts at every step.
    epoch_windows, test_windows : int, optional
        The most windows in an epoch, drawn afresh for each, and the most that score one
        example, spread evenly.
    max_steps : int, optional
        The most updates in all. A result says so if training ended for this reason.
    quick_updates, quick_windows : int
        The quick budget: the most updates, and the most windows that score one example.
    quick_settings : mapping
        Other settings that differ at the quick budget, such as a smaller `batch_size`. A
        constructor argument wins over them.
    """

    is_random = True
    view: Any = Raw()
    epochs: int = 30
    batch_size: int = 32
    learning_rate: float = 1e-3
    patience: int | None = 5
    validation_share: float = 0.2
    balanced: bool = True
    scaling: ScalingKind | None = "row"
    window_seconds: float | None = None
    overlap: float | Sequence[float] = 0.0
    epoch_windows: int | None = None
    test_windows: int | None = None
    max_steps: int | None = None
    quick_updates: int = 100
    quick_windows: int = 4
    quick_settings: Mapping[str, Any] = {}

    def __init__(self, **settings: Any) -> None:
        known = [
            name
            for name in dir(type(self))
            if not name.startswith("_") and not callable(getattr(type(self), name))
        ]
        for name, value in settings.items():
            if name not in (*known, "view"):
                raise unknown_name("setting", name, known)
            setattr(self, name, value)
        self._check_settings()

    def class_weights(self, counts: np.ndarray) -> np.ndarray:
        """Each class's weight in the loss, from its number of windows."""
        return balanced_weights(counts) if self.balanced else np.ones(len(counts))

    def fit(self, train: TrainingData) -> None:
        self._quick = self.context.budget == "quick"
        for name, value in self.quick_settings.items() if self._quick else ():
            vars(self).setdefault(name, value)  # an argument wins
        self._check_settings()
        train, validation = self._split(train)
        batches = self._training_batches(train)
        weights = self._weights_for(batches.windows, train.y)
        random = np.random.default_rng(self.context.seed)
        epochs = (batches.shuffled(random, self.epoch_windows) for _ in range(self.epochs))
        if self._quick:
            epochs = iter([islice(chain.from_iterable(epochs), self.quick_updates)])  # type: ignore[assignment]
        history = TrainingHistory(stopped_by="quick" if self._quick else "epochs")
        #: The validation loss after each epoch; empty without early stopping.
        self.validation_losses: list[float] = []
        best = None
        with self._session():
            sample, _ = batches.read(np.arange(1))
            shapes = {name: batch.shape[1:] for name, batch in named(sample).items()}
            self._start(shapes.get("", shapes))
            for number, epoch in enumerate(self._capped(epochs, history), 1):
                history.training_loss.append(self._train_epoch(epoch, train.y, weights))
                history.epochs.append(number)
                if validation is None:
                    continue
                self.validation_losses.append(self._validation_loss(validation))
                history.kept_epoch = 1 + int(np.argmin(self.validation_losses))
                if number == history.kept_epoch:
                    best = self._save_weights()
                elif number - history.kept_epoch == self.patience:
                    history.stopped_by = "patience"
                    break
            if best is not None:
                self._load_weights(best)
        history.validation_loss = list(self.validation_losses)
        # A cap ends training within an epoch, and the quick budget runs on through several.
        if history.stopped_by in ("max_steps", "quick"):
            steps_per_epoch = batches.steps_per_epoch(self.epoch_windows)
            history.epochs[-1] = history.steps / steps_per_epoch
            if history.kept_epoch:
                history.kept_epoch = min(history.kept_epoch, history.epochs[-1])
        self.context.report_training(history)

    def predict(self, x: Any) -> np.ndarray:
        sums = np.zeros((count_rows(x), len(self.context.classes)))
        with self._session():
            for probabilities, examples in self._score_windows(x):
                np.add.at(sums, examples, probabilities)
        return sums / sums.sum(axis=1, keepdims=True)

    def _session(self) -> AbstractContextManager[Any]:
        """Seeds, threads and the device, around `fit` and around `predict`."""
        return nullcontext()

    @abstractmethod
    def _start(self, shape: Any) -> None:
        """Build the model and its optimiser for windows of this shape (a dict for named views)."""

    @abstractmethod
    def _update(self, x: Any, y: np.ndarray, weights: np.ndarray) -> Any:
        """One step on the mean of the weighted cross-entropies. It returns that mean."""

    @abstractmethod
    def _probabilities(self, x: Any) -> np.ndarray:
        """(windows, classes) for one batch, without dropout."""

    @abstractmethod
    def _save_weights(self) -> Any:
        """A copy of the model's state."""

    @abstractmethod
    def _load_weights(self, saved: Any) -> None:
        """Go back to a saved state."""

    def _train_epoch(self, epoch: Iterator[Any], y: np.ndarray, weights: np.ndarray) -> float:
        """Take a step on each batch, and return the mean loss of their windows."""
        losses, sizes = [], []
        for x, examples in epoch:
            losses.append(self._update(x, y[examples], weights[y[examples]]))
            sizes.append(len(examples))
        # They become numbers only now, since each would make the processor wait for a GPU.
        numbers = [np.nan if loss is None else float(loss) for loss in losses]
        return float(np.average(numbers, weights=sizes))

    def _capped(
        self, epochs: Iterator[Iterator[Any]], history: TrainingHistory
    ) -> Iterator[Iterator[Any]]:
        """The epochs' batches, counted in `history`, until `max_steps` of them have been taken."""

        def is_spent() -> bool:
            if history.steps == self.max_steps:
                self.note(f"Training was capped at {history.steps:,} steps.")
                history.stopped_by = "max_steps"
            return history.steps == self.max_steps

        def counted(epoch: Iterator[Any]) -> Iterator[Any]:
            for batch in epoch:
                if is_spent():
                    return
                history.steps += 1
                yield batch

        for epoch in epochs:
            if is_spent():
                return
            yield counted(epoch)

    def _split(self, train: TrainingData) -> tuple[TrainingData, TrainingData | None]:
        if self.patience is None or self._quick:
            return train, None
        try:
            return train.validation_split(self.validation_share)
        except NotApplicable:
            self.note("Too few training groups to stop early: it trained for every epoch.")
            return train, None

    def _training_batches(self, train: TrainingData) -> Batches:
        if np.ndim(self.overlap) and np.size(self.overlap) != len(self.context.classes):
            raise InputError(
                f"`overlap` needs one share, or one for each of {self.context.classes}."
            )
        self._example_length = self._length = self._windowed_length(train.x)
        if self.window_seconds is not None:
            self._length = self._window_length(self.window_seconds)
        if self.scaling == "value" and (
            self._length < self._example_length or np.any(self.overlap)
        ):
            raise InputError('Windows have no fixed place in an example: use scaling = "row".')
        most = _QUICK_SCALING_EXAMPLES if self._quick else None
        self._scalings = {
            name: Scaling.of(rows, self.scaling, most)
            for name, rows in named(train.x).items()
            if self.scaling
        }
        windows = Windows.overlapping(train, self._example_length, self._length, self.overlap)
        return Batches(train.x, windows, self._scalings, self.batch_size)

    def _windowed_length(self, x: Any) -> int:
        if not isinstance(x, dict):
            return int(x.shape[-1])
        if self.window_seconds is not None or np.any(self.overlap):
            raise InputError(
                "`window_seconds` and `overlap` need a single view, not a dict of them."
            )
        return 1

    def _window_length(self, seconds: float) -> int:
        available = self.context.example.seconds
        length = max(1, round(self._example_length * seconds / available))
        if length > self._example_length:
            self.note(
                f"Its {seconds:g} s windows were shortened to the examples' {available:.3g} s."
            )
        return min(length, self._example_length)

    def _weights_for(self, windows: Windows, y: np.ndarray) -> np.ndarray:
        counts = np.bincount(y[windows.firsts], windows.counts, len(self.context.classes))
        return np.asarray(self.class_weights(counts), np.float32)

    def _test_windows(self, examples: int) -> Windows:
        limits = (self.test_windows, self.quick_windows if self._quick else None)
        most = min(filter(None, limits), default=None)
        return Windows.tiling(examples, self._example_length, self._length, most)

    def _score_windows(self, x: Any) -> Iterator[tuple[np.ndarray, np.ndarray]]:
        batches = Batches(x, self._test_windows(count_rows(x)), self._scalings, self.batch_size)
        return ((self._probabilities(batch), examples) for batch, examples in batches.in_order())

    def _validation_loss(self, validation: TrainingData) -> float:
        windows = self._test_windows(len(validation))
        weights, total = self._weights_for(windows, validation.y), 0.0
        for probabilities, examples in self._score_windows(validation.x):
            y = validation.y[examples]
            total -= weights[y] @ np.log(probabilities[np.arange(len(y)), y].clip(1e-30))
        return float(total / len(windows)) if np.isfinite(total) else np.inf

    def _check_settings(self) -> None:
        def require(name: str, holds: bool, rule: str) -> None:
            if not holds:
                raise InputError(f"`{name}` is {getattr(self, name)!r}. It must be {rule}.")

        for name in (*_COUNTS, *_OPTIONAL_COUNTS):
            value = getattr(self, name)
            if value is not None or name in _COUNTS:
                require(
                    name, isinstance(value, Integral) and int(value) > 0, "a whole number from 1 up"
                )
        require("learning_rate", _within(self.learning_rate, 0, np.inf), "above 0")
        require("validation_share", _within(self.validation_share, 0, 1), "between 0 and 1")
        if self.window_seconds is not None:
            require("window_seconds", _within(self.window_seconds, 0, np.inf), "above 0")
        shares = np.ravel(self.overlap)
        require("overlap", all(s in (0, 1) or _within(s, 0, 1) for s in shares), "from 0 to 1")
        require(
            "scaling",
            self.scaling in ("row", "value", "global", None),
            "row, value, global or None",
        )


def _within(value: Any, low: float, high: float) -> bool:
    return isinstance(value, Real) and low < float(value) < high
