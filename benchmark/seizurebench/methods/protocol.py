"""The method protocol: `view`, `fit`, `predict`."""

import copy
import inspect
from abc import ABC, abstractmethod
from collections.abc import Mapping
from typing import Any, Self

import numpy as np

from seizurebench.common.printing import prints_briefly
from seizurebench.errors import MethodFailure
from seizurebench.methods.context import Context
from seizurebench.methods.training import TrainingData
from seizurebench.views.bands import Bands
from seizurebench.views.base import ExampleInfo, Function, View, ViewPlan


@prints_briefly
class Method(ABC):
    """Learns and predicts; the harness does the rest.

    Constructor arguments are the method's parameters. Each fold gets a new instance.

    Attributes
    ----------
    view : View, function or dict of those
        How the method sees one example. `sb.views.Bands()` by default.
    context : Context
        The seed, device, classes and more. It is set before `fit`.
    uses_test_scores : bool
        Declare it if a score depends on the other test examples. Such a method is not ranked.
    is_random : bool
        Declare it if the seed always matters, which spares the fit that would find out.

    Examples
    --------
    >>> class Loudness(sb.Method):
    ...     def fit(self, train):
    ...         self.usual = np.asarray(train.x).mean()
    ...
    ...     def predict(self, x):
    ...         return 1 / (1 + np.exp(self.usual - np.asarray(x).mean(axis=(1, 2, 3))))
    >>> results = sb.run("sim-holdout", Loudness)
    """

    view: Any = Bands()
    context: Context
    uses_test_scores: bool = False
    is_random: bool = False

    _arguments: tuple[tuple[Any, ...], dict[str, Any]]
    _view_notes: tuple[str, ...] = ()

    def __new__(cls, *args: Any, **kwargs: Any) -> Self:
        method = super().__new__(cls)
        method._arguments = (args, kwargs)
        return method

    @abstractmethod
    def fit(self, train: TrainingData) -> None:
        """Learn from `train.x` and `train.y`."""

    @abstractmethod
    def predict(self, x: Any) -> np.ndarray:
        """Probabilities of `x` as (examples, classes). Of two classes, the second will do."""

    def view_for(self, info: ExampleInfo) -> Any:
        """Override this for a view that depends on `info`: the length, rate or channels."""
        # A plain function in the class body is the view itself, unless it takes `self`.
        declared = inspect.getattr_static(self, "view")
        if inspect.isfunction(declared) and declared.__code__.co_varnames[:1] != ("self",):
            return declared
        return self.view

    def note(self, text: str) -> None:
        """Put `text` on the result, such as a departure from the paper."""
        if hasattr(self, "context"):
            self.context.log.notes.append(text)
        else:
            self._view_notes = (*self._view_notes, text)

    def band_weights(self) -> np.ndarray | None:
        """After `fit`: a linear model's weight per (channel, band), for the leaderboard's map."""
        return None

    def clone(self, **changes: Any) -> Self:
        """A new, unfitted instance with the same parameters, but for `changes`."""
        args, kwargs = copy.deepcopy(self._arguments)
        if not changes:
            return type(self)(*args, **kwargs)
        positional = inspect.signature(self.__init__).bind_partial(*args).arguments  # type: ignore[misc]
        return type(self)(**{**positional, **kwargs, **changes})

    # The harness asks these of every method. Only the stand-in for a submission, whose code runs
    # in processes of its own, answers otherwise (`isolation/stand_in.py`).

    @property
    def _is_isolated(self) -> bool:
        return False

    @property
    def _stands_in_for_a_stream(self) -> bool:
        return False

    @property
    def _is_declared_random(self) -> bool:
        return type(self).is_random is True

    @property
    def _reported_parameters(self) -> dict[str, Any] | None:
        """Its parameters, if they cannot be read off this object."""
        return None

    def _amend_record(self, record: Any) -> None:  # noqa: B027
        """Correct the `FitRecord` of its fit, which this process has measured."""

    def _end_process(self) -> None:  # noqa: B027
        """Called when its fit is no longer needed."""

    def __fingerprint__(self) -> object:
        return sorted(parameters_of(self).items())


def parameters_of(method: Method) -> dict[str, Any]:
    """The constructor's arguments by name, defaults included."""
    if type(method).__init__ is object.__init__:
        return {}
    args, kwargs = method._arguments
    signature = inspect.signature(method.__init__)  # type: ignore[misc]
    bound = signature.bind(*args, **kwargs)
    bound.apply_defaults()
    parameters = dict(bound.arguments)
    for name, parameter in signature.parameters.items():
        if parameter.kind is inspect.Parameter.VAR_KEYWORD:
            parameters.update(parameters.pop(name))
    return parameters


def views_of(method: Method, info: ExampleInfo) -> dict[str, View]:
    """The method's views by name; a single view has the name ""."""
    declared = method.view_for(info)
    named = declared if isinstance(declared, Mapping) else {"": declared}
    if not named or any(isinstance(view, type) or not callable(view) for view in named.values()):
        raise MethodFailure(
            "`view` must be a view such as sb.views.Bands(), a function, or a dict of those."
        )
    return {
        name: view if isinstance(view, View) else Function(view) for name, view in named.items()
    }


def plan_views(method: Method, info: ExampleInfo) -> tuple[dict[str, ViewPlan], list[str]]:
    """The method's views settled for such examples, and the notes that this gave rise to."""
    fresh = method.clone()
    plans = {name: view.plan(info) for name, view in views_of(fresh, info).items()}
    return plans, [*fresh._view_notes, *(note for plan in plans.values() for note in plan.notes)]


def as_probabilities(output: Any, examples: int, classes: int) -> np.ndarray:
    """What `predict` returned as (examples, classes), or `MethodFailure` with what is wrong."""
    try:
        scores = np.array(output, dtype=float)
    except (TypeError, ValueError) as error:
        raise MethodFailure(f"predict returned no array of numbers ({error}).") from error
    if classes == 2 and scores.shape in ((examples,), (examples, 1)):
        scores = np.column_stack([1 - scores.ravel(), scores.ravel()])
    if scores.shape != (examples, classes):
        found = "None" if output is None else f"shape {scores.shape}"
        raise MethodFailure(f"predict returned {found}, where {(examples, classes)} is expected.")
    if not np.isfinite(scores).all():
        raise MethodFailure("predict returned NaN or infinite scores.")
    if scores.min() < -1e-6 or scores.max() > 1 + 1e-6:
        raise MethodFailure(
            f"predict returned scores from {scores[:, -1].min():.3g} to {scores[:, -1].max():.3g}, "
            "out of the range of probabilities, 0 to 1."
        )
    if np.abs(scores.sum(axis=1) - 1).max() > 1e-3:
        raise MethodFailure("predict returned class probabilities that do not sum to 1.")
    return scores.clip(0, 1)
