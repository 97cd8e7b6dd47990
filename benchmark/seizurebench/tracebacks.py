"""One line about an exception in a method, pointing at its author's own code."""

import traceback
from pathlib import Path

from seizurebench.errors import InputError, MethodFailure, NotApplicable

_HARNESS = Path(__file__).parent


def describe_error(error: BaseException) -> str:
    """The exception, and its last line outside the harness and installed libraries."""
    if isinstance(error, InputError | MethodFailure | NotApplicable):
        return str(error)
    own = [
        frame
        for frame in traceback.extract_tb(error.__traceback__)
        if _HARNESS not in Path(frame.filename).parents
        and not {"site-packages", "dist-packages"} & set(Path(frame.filename).parts)
        and not frame.filename.startswith(("<frozen", str(Path(traceback.__file__).parent)))
    ]
    where = f" ({Path(own[-1].filename).name}, line {own[-1].lineno})" if own else ""
    return f"{type(error).__name__}: {str(error).strip()[:2000]}{where}"
