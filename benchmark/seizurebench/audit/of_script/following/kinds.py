"""Tells kinds of values and of libraries apart, by their types and contents."""

import random
import sys
from math import prod
from pathlib import PurePath
from typing import Any

import numpy as np

from seizurebench.audit.of_script.following.call import Call
from seizurebench.audit.of_script.following.traces import (
    CALLABLES,
    SHARED,
    Operand,
)
from seizurebench.audit.of_script.rows import tables

#: Libraries whose objects carry rows to a model. The hooks follow them there.
CARRYING = (
    *("torch.utils.data", "tensorflow.python.data", "xgboost", "lightgbm", "catboost", "skorch"),
    *("sklearn.model_selection", "sklearn.utils"),
)
FRAMEWORKS = ("keras", "tf_keras", "lightning", "pytorch_lightning")
#: Libraries that do with a score what they are told, and choose nothing by themselves.
COMPUTING = (
    *("builtins", "numpy", "pandas", "scipy", "torch", "tensorflow", "math", "statistics"),
    *("sklearn.metrics", "torchmetrics", "json", "pickle", "_pickle", "joblib", "copy", "tqdm"),
    *("collections", "itertools", "operator", "_operator", "heapq", "pathlib", "posixpath"),
)
#: A list of so few tables holds the parts of one, and a longer one may hold its rows.
MOST_PARTS = 256
#: Numbers that rise this steadily are times or positions, and no measurements.
_SHARE_OF_RISING_STEPS = 0.9


def is_random(call: Call) -> bool:
    owner = getattr(call.function, "__self__", None)
    if isinstance(owner, np.random.Generator | np.random.RandomState | random.Random):
        return True
    return call.is_of(["numpy.random"]) or (call.is_of(["torch"]) and call.name.startswith("rand"))


def is_layer(value: Any) -> bool:
    """A layer or loss of a network, which takes each example by itself."""
    module = getattr(sys.modules.get("torch.nn"), "Module", ())
    return isinstance(value, module) or hasattr(type(value), "compute_output_shape")


def is_data(value: Any) -> bool:
    if isinstance(value, list | tuple):
        return bool(value) and (is_data(value[0]) or isinstance(value[0], str | dict))
    return tables.shape_of(value) is not None or isinstance(
        value, int | float | complex | np.generic
    )


def is_no_data(value: Any) -> bool:
    return isinstance(value, (*SHARED, *CALLABLES, PurePath))


def is_a_size(result: Any, operands: list[Operand]) -> bool:
    sizes = {size for each in operands for size in tables.shape_of(each.value) or ()}
    found = result if isinstance(result, tuple) else [result]
    return all(type(each) is int and each in sizes for each in found)


def is_label_like(operand: Operand) -> bool:
    """Labels, names and masks are one column of few values or of text. No statistic is of them."""
    value = operand.value
    shape = tables.shape_of(value) or (
        np.shape(value[:1]) if isinstance(value, list) and value and np.isscalar(value[0]) else ()
    )
    if not shape or prod(shape[1:]) != 1:
        return False
    array = tables.as_array(value)
    return array.dtype.kind not in "iufc" or tables.has_few_values(array)


def is_of_ids(value: Any) -> bool:
    """Whether values are flags, or one column of whole or rising numbers, as ids and times are."""
    if isinstance(value, list) or tables.is_frame(value) or tables.shape_of(value) is None:
        return tables.is_frame(value) and all(dtype.kind not in "iuf" for dtype in value.dtypes)
    if len(value.shape) > 1:
        return "bool" in str(value.dtype)
    array = tables.as_array(value)
    return array.dtype.kind != "f" or bool((np.diff(array) >= 0).mean() > _SHARE_OF_RISING_STEPS)
