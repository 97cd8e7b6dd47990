"""What passes between the harness and a submission's process.

Requests are pickles, which the harness writes. Replies are JSON and bare numbers: a submission
can forge them, so they are validated and never unpickled.
"""

import struct
from typing import Annotated, Literal

from pydantic import BaseModel, ConfigDict, Field, JsonValue

from seizurebench.common.training_history import TrainingHistory

LENGTH = struct.Struct("<Q")
#: A length of 0 announces one bare number: a step's answer, for which JSON would be too slow.
NUMBER = struct.Struct("<d")
MAX_REPLY_BYTES = 1 << 20
MAX_ARRAY_BYTES = 1 << 30
MAX_TEXT = 2500
#: A search may train hundreds of networks in one fit. The last ones include the one that it kept.
MAX_HISTORIES = 20
#: The views that the harness rebuilds from their arguments.
BUILTIN_VIEWS = ("Bands", "Features", "Nothing", "Raw")

Text = Annotated[str, Field(max_length=MAX_TEXT)]


class _Message(BaseModel):
    model_config = ConfigDict(extra="forbid", allow_inf_nan=False)


class ViewDescription(_Message):
    """One of the method's views, for one kind of example."""

    #: For one of `BUILTIN_VIEWS`: its name and its arguments.
    builtin: str | None = None
    arguments: dict[str, bool | int | float | list[float] | list[str] | None] = {}
    #: What its plan says.
    rate: float | None = None
    band_edges: tuple[float, ...] | None = None
    frame_seconds: float | None = None
    notes: tuple[Text, ...] = ()


class Reply(_Message):
    error: Literal["failed", "not-applicable", "bad-parameter"] | None = None
    reason: Text = ""
    #: Of the array that follows, if one does.
    shape: Annotated[list[Annotated[int, Field(ge=0, lt=1 << 31)]], Field(max_length=8)] | None = (
        None
    )
    dtype: Literal["<f4", "<f8"] = "<f8"

    parameters: dict[Text, JsonValue] = {}
    uses_test_scores: bool = False
    is_random: bool = False
    streaming: bool = False
    views: dict[Text, ViewDescription] = {}
    #: What the method noted. With an error, the lines of its traceback.
    notes: list[Text] = []
    budget_read: bool = False
    drew_random: bool = False
    device_read: bool = False
    on_gpu: bool = False
    why_not_gpu: Text = ""
    training: Annotated[list[TrainingHistory], Field(max_length=MAX_HISTORIES)] = []
    libraries: dict[Text, Text] = {}
    gpu: Text | None = None
