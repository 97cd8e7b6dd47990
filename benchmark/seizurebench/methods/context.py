"""What a method may know about its run."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any, Literal

from seizurebench.common.deprecation import warn_outside_callers
from seizurebench.common.printing import prints_briefly
from seizurebench.common.training_history import TrainingHistory
from seizurebench.views.base import ExampleInfo, ViewPlan

Budget = Literal["paper", "quick"]
Device = Literal["auto", "cpu", "cuda"]

#: A longer history is thinned, so that score files stay small.
_MOST_RECORDED_EPOCHS = 500


@dataclass
class FitLog:
    """What a fit did that its result must show. A method and its members share one."""

    budget_read: bool = False
    notes: list[str] = field(default_factory=list)
    #: Whether it read the seed or drew from a generator, so that another seed may matter.
    drew_random: bool = False
    device_read: bool = False
    on_gpu: bool = False
    why_not_gpu: str = ""
    #: One for each network that the fit trained, in order.
    training: list[TrainingHistory] = field(default_factory=list)


@prints_briefly
@dataclass(frozen=True)
class Context:
    """`self.context` of a method, from `fit` on. The harness makes it.

    Parameters
    ----------
    classes : tuple of str
        Class names by index. With two, the second is the positive one.
    seed : int
        The source of all the method's randomness.
    example : ExampleInfo
        The examples' rate, channels and length.
    views : mapping
        The method's settled views by name. A single view has the name "".
    device : {"auto", "cpu", "cuda"}
        What the user asked for.
    threads : int
        How many CPU threads a fit may use.
    log : FitLog
        What the fit did that its result must show.
    """

    classes: tuple[str, ...]
    seed: int
    example: ExampleInfo
    views: Mapping[str, ViewPlan]
    device: Device = "auto"
    threads: int = 1
    log: FitLog = field(default_factory=FitLog)
    _budget: Budget = "paper"

    def __post_init__(self) -> None:
        if self._budget != "paper":
            advice = "Use `Context(...).with_budget(budget)`."
            warn_outside_callers("The argument `_budget`", advice, frames_up=2)

    def __getattribute__(self, name: str) -> Any:
        # A fit that never reads one of these serves every value of it.
        if name == "seed":
            self.log.drew_random = True
        elif name == "device":
            self.log.device_read = True
        elif name == "_budget":
            warn_outside_callers("`Context._budget`", "Read `context.budget`.", frames_up=1)
        return super().__getattribute__(name)

    def report_device(self, on_gpu: bool, why_not: str = "") -> None:
        """Say where the fit runs, so that it is stored and shown as such.

        Parameters
        ----------
        on_gpu : bool
            Whether it uses a GPU.
        why_not : str
            Shown on the result if it does not, though one is there or was asked for.
        """
        self.log.on_gpu |= on_gpu
        if not on_gpu:
            self.log.why_not_gpu = why_not

    def report_training(self, history: TrainingHistory) -> None:
        """Put a network's loss by epoch on the result. The two network adapters do so themselves.

        Parameters
        ----------
        history : sb.adapters.TrainingHistory
            The losses, and where training stopped.
        """
        self.log.training.append(history.thinned(_MOST_RECORDED_EPOCHS))

    @property
    def budget(self) -> Budget:
        """`paper` or `quick`. A method that reads it gets one result per budget."""
        self.log.budget_read = True
        return self._budget

    @property
    def rate(self) -> float | None:
        """Samples per second of the view; None on a dataset of features."""
        return self._of_first_view("rate")

    @property
    def band_edges(self) -> tuple[float, ...] | None:
        """The edges in Hz of the view's bands, if it has any."""
        return self._of_first_view("band_edges")

    @property
    def frame_seconds(self) -> float | None:
        """How long one frame of the view's bands lasts, if it has any."""
        return self._of_first_view("frame_seconds")

    def _of_first_view(self, attribute: str) -> Any:
        return next(filter(None, (getattr(plan, attribute) for plan in self.views.values())), None)

    def with_budget(self, budget: Budget) -> "Context":
        """The same context under another `budget`, as a method's own tests may need it."""
        return Context(**{**vars(self), "_budget": budget})

    def with_views(self, views: Mapping[str, ViewPlan], seed: int) -> "Context":
        """The context of a method that runs inside this one, with its own `views` and `seed`."""
        return Context(**{**vars(self), "views": views, "seed": seed})
