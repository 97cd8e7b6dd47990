"""A call that the followed code is making, with its arguments and their traces."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from types import FunctionType, MethodType, ModuleType
from typing import Any

from seizurebench.audit.of_script.following.instrument import CodeSite
from seizurebench.audit.of_script.following.traces import Operand
from seizurebench.audit.of_script.rows.records import Influences, TrackedRows

#: Libraries that draw or record what they are given, and give nothing back to a model.
_SHOWING = (
    *("matplotlib", "seaborn", "plotly", "mpl_toolkits", "IPython", "logging", "pprint", "rich"),
    *("tabulate", "prettytable", "wandb", "mlflow", "tensorboardX", "torch.utils.tensorboard"),
    *("pandas.plotting", "pandas.io.formats", "warnings", "_io", "_csv", "csv"),
)


@dataclass(eq=False)
class Call:
    site: CodeSite
    function: Any
    #: The object whose method it is, as the code wrote it.
    receiver: Operand | None = None
    args: list[Operand] = field(default_factory=list)
    kwargs: dict[str, Operand] = field(default_factory=dict)
    frame_identity: int = 0
    #: Whether its arguments have all been computed.
    is_made: bool = False
    #: The user's function that it runs, if that is followed.
    own_function: Any = None
    #: What the user's functions returned during the call.
    returned: list[Operand] = field(default_factory=list)
    #: The result's rows and influences, if a hook knows them.
    given: tuple[TrackedRows | None, Influences] | None = None
    #: Its arguments and their parts, as they were before the call.
    operands: list[Operand] = field(default_factory=list)
    #: A list or array that was unpacked into arguments.
    unpacked: Operand | None = None

    @property
    def name(self) -> str:
        """The function's own name, whatever the code calls it."""
        name = getattr(self.function, "__name__", None)
        return name if isinstance(name, str) else type(self.function).__name__

    @property
    def library(self) -> str:
        owner = getattr(self.function, "__self__", None)
        if isinstance(self.function, MethodType):
            return str(
                getattr(self.function.__func__, "__module__", None) or type(owner).__module__
            )
        if owner is not None and not isinstance(owner, ModuleType):
            return str((owner if isinstance(owner, type) else type(owner)).__module__)
        is_named = isinstance(self.function, type) or hasattr(self.function, "__name__")
        module = getattr(self.function if is_named else type(self.function), "__module__", None)
        return str(module or type(self.function).__module__)

    def is_of(self, libraries: Sequence[str]) -> bool:
        library = self.library + "."
        return any(library.startswith(each + ".") for each in libraries)

    @property
    def only_shows(self) -> bool:
        return self.function is print or self.is_of(_SHOWING)

    @property
    def options(self) -> dict[str, Any]:
        return {name: each.value for name, each in self.kwargs.items()}

    @property
    def functions(self) -> list[FunctionType]:
        """The Python functions that it runs or is passed."""
        given = (self.function, *(each.value for each in self.all_given))
        return [each for each in given if isinstance(each, FunctionType)]

    @property
    def all_given(self) -> list[Operand]:
        return [*([self.receiver] if self.receiver else []), *self.args, *self.kwargs.values()]
