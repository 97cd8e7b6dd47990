"""What a method may know about its run."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any, Literal

from seizurebench.views.base import ExampleInfo, ViewPlan

Budget = Literal["paper", "quick"]
Device = Literal["auto", "cpu", "cuda"]


@dataclass
class FitLog:
    """What a fit did that its result must show. A method and its members share one."""

    budget_read: bool = False
    notes: list[str] = field(default_factory=list)


@dataclass(frozen=True)
class Context:
    """`self.context` of a method, from `fit` on."""

    #: Class names by index. With two, the second is the positive one.
    classes: tuple[str, ...]
    seed: int
    example: ExampleInfo
    #: The method's views by name; a single view has the name "".
    views: Mapping[str, ViewPlan]
    device: Device = "auto"
    #: How many CPU threads a fit may use.
    threads: int = 1
    log: FitLog = field(default_factory=FitLog)
    _budget: Budget = "paper"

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
        return self._of_first_view("frame_seconds")

    def _of_first_view(self, attribute: str) -> Any:
        return next(filter(None, (getattr(plan, attribute) for plan in self.views.values())), None)

    def with_views(self, views: Mapping[str, ViewPlan], seed: int) -> "Context":
        """The context of a method that runs inside this one."""
        return replace(self, views=views, seed=seed)
