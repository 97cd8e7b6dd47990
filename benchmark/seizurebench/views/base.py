"""The view protocol.

A view gets one example and no label, so it cannot leak, and its values can be cached for all folds
and methods. It works in two steps. `plan` is told what the examples are like, and settles what
depends on that, such as the bands that the rate allows. `compute` then turns each example into an
array.
"""

import inspect
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Any, TypeGuard

import numpy as np

from seizurebench.errors import MethodFailure
from seizurebench.views.example_info import ExampleInfo as ExampleInfo
from seizurebench.views.example_info import FeatureLayout as FeatureLayout
from seizurebench.views.example_info import describe_info as describe_info

# A batch fits in the processor's cache, and is large enough to hide the cost of a NumPy call.
_VALUES_PER_BATCH = 1 << 20
_MOST_EXAMPLES_PER_BATCH = 256


@dataclass(frozen=True)
class ViewPlan:
    """A view settled for one kind of example, and what it will give.

    Parameters
    ----------
    view : View
        The view to compute, with no choice left open.
    rate : float, optional
        Its samples per second, if it comes from a signal.
    band_edges : tuple of float, optional
        The edges in Hz of its bands, if it has any.
    frame_seconds : float, optional
        How long its frames last, if it has any.
    notes : tuple of str
        How it differs from what was asked for. Results carry these.
    """

    view: "View"
    rate: float | None = None
    band_edges: tuple[float, ...] | None = None
    frame_seconds: float | None = None
    notes: tuple[str, ...] = ()


class View(ABC):
    """Turns one example into an array. Subclasses are frozen dataclasses and keep no state.

    Examples
    --------
    >>> class Peaks(View):
    ...     def compute(self, data, info):
    ...         return data.max(axis=-1)
    >>> Peaks()(np.ones((2, 512)), rate=256).shape
    (2,)
    """

    def plan(self, info: ExampleInfo) -> ViewPlan:
        """Settle open choices, or raise `NotApplicable`.

        Parameters
        ----------
        info : ExampleInfo
            What the examples look like.

        Returns
        -------
        ViewPlan
        """
        info.require_raw()
        return ViewPlan(self, rate=info.rate)

    @abstractmethod
    def compute(self, data: np.ndarray, info: ExampleInfo) -> np.ndarray:
        """Give the view of one example. It is called on the view that `plan` settled.

        Parameters
        ----------
        data : ndarray
            Read-only float32 values as (channels, time).
        info : ExampleInfo
            What the example looks like.

        Returns
        -------
        ndarray
            Finite numbers, in the same shape for every example.
        """

    def __call__(self, signal: np.ndarray, rate: float) -> np.ndarray:
        """Try the view on an array of your own.

        Parameters
        ----------
        signal : array
            One example as (channels, time), or many as (examples, channels, time).
        rate : float
            Samples per second.

        Returns
        -------
        ndarray
            The example's view, or one float32 row per example.
        """
        data = np.ascontiguousarray(signal, dtype=np.float32)
        many = data.ndim == 3
        channels = tuple(map(str, range(1, data.shape[many] + 1)))
        info = ExampleInfo(rate, channels, data.shape[-1])
        view = self.plan(info).view
        if not many:
            return view.compute(data, info)
        size = examples_per_batch(info)
        batches = (data[first : first + size] for first in range(0, len(data), size))
        return np.concatenate([compute_each(view, batch, info) for batch in batches])


class BatchedView(View):
    """A view of the harness's own, which takes many examples at once.

    An example's values must be the same, to the last digit, in any batch. So no sum may run across
    examples, and no matrix product may hold more than one.
    """

    @abstractmethod
    def compute_batch(self, batch: np.ndarray, info: ExampleInfo) -> np.ndarray:
        """Give the view of several examples.

        Parameters
        ----------
        batch : ndarray
            Read-only float32 examples along the first axis.
        info : ExampleInfo
            What each example looks like.

        Returns
        -------
        ndarray
            One row per example.
        """

    def compute(self, data: np.ndarray, info: ExampleInfo) -> np.ndarray:
        return np.asarray(self.compute_batch(data[None], info)[0])


def examples_per_batch(info: ExampleInfo) -> int:
    return min(max(1, _VALUES_PER_BATCH // max(1, info.values)), _MOST_EXAMPLES_PER_BATCH)


def compute_each(view: View, batch: np.ndarray, info: ExampleInfo) -> np.ndarray:
    """A settled view of each example, as float32 rows. Users' code meets one example at a time."""
    if is_batched(view):
        return np.asarray(view.compute_batch(batch, info), "<f4")
    results: Iterator[Any]
    if type(view) is Function and view.of is not None and is_batched(view.of):
        results = view._apply(map(np.array, view.of.compute_batch(batch, info)), info)
    else:
        results = (view.compute(data, info) for data in batch)
    # Each is copied at once, since a view may reuse its array.
    rows = [np.array(values, dtype="<f4", ndmin=1) for values in results]
    for values in rows:
        require_same_shape(rows[0].shape, values.shape)
    return np.stack(rows) if len(rows) > 1 else rows[0][None]


def is_batched(view: View) -> TypeGuard[BatchedView]:
    """False for a subclass with a `compute` of its own, which a batch would bypass."""
    return type(view).compute is BatchedView.compute


def require_same_shape(first: tuple[int, ...], other: tuple[int, ...]) -> None:
    if first != other:
        raise MethodFailure(f"The view gives examples different shapes: {first} and {other}.")


class RemoteView(View):
    """A view whose code must not run in this process."""

    @abstractmethod
    def compute_apart(
        self, signals: Sequence[np.ndarray], info: ExampleInfo
    ) -> Iterator[np.ndarray]:
        """The view of each signal in turn, from one fresh process."""

    def compute(self, data: np.ndarray, info: ExampleInfo) -> np.ndarray:
        (values,) = self.compute_apart([data], info)
        return values


@dataclass(frozen=True)
class Nothing(BatchedView):
    """No values at all, for methods that ignore the signal."""

    def plan(self, info: ExampleInfo) -> ViewPlan:
        return ViewPlan(self)

    def compute_batch(self, batch: np.ndarray, info: ExampleInfo) -> np.ndarray:
        return np.empty((len(batch), 0), np.float32)


@dataclass(frozen=True)
class Function(View):
    """Your own function of one example.

    Parameters
    ----------
    function : callable
        `function(signal, rate)` or `function(signal)`, which returns numbers.
    of : View, optional
        The function gets this view of the example in place of the raw signal.

    Examples
    --------
    >>> Function(lambda signal: signal.std(axis=1))(np.ones((2, 512)), rate=256).shape
    (2,)
    """

    function: Callable[..., Any]
    of: View | None = None

    def plan(self, info: ExampleInfo) -> ViewPlan:
        if self.of is None:
            return super().plan(info)
        inner = self.of.plan(info)
        return replace(inner, view=Function(self.function, inner.view))

    def compute(self, data: np.ndarray, info: ExampleInfo) -> np.ndarray:
        given = data.copy() if self.of is None else np.array(self.of.compute(data, info))
        return next(self._apply([given], info))

    def _apply(self, inputs: Iterable[np.ndarray], info: ExampleInfo) -> Iterator[np.ndarray]:
        rate = getattr(self.of, "rate", None) or info.rate
        arguments = [rate] if _takes_rate(self.function) else []
        return (np.asarray(self.function(given, *arguments)) for given in inputs)


def _takes_rate(function: Callable[..., Any]) -> bool:
    try:
        parameters = list(inspect.signature(function).parameters.values())
    except ValueError:
        return False
    if len(parameters) < 2 or parameters[1].kind > inspect.Parameter.POSITIONAL_OR_KEYWORD:
        return False
    return parameters[1].default is inspect.Parameter.empty or parameters[1].name == "rate"
