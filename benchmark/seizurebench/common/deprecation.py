"""Retires what became public by accident.

A released name keeps working for good. A retired one leaves the reference, and warns the code that
uses it. The harness may go on using it, so only callers outside it are warned.
"""

import sys
import warnings

_OURS = ("seizurebench", "seizurebench_baselines", "seizurebench_leaderboard")


def warn_outside_callers(retired: str, advice: str, frames_up: int) -> None:
    """Give a `DeprecationWarning`, unless the caller is our code or Python's own.

    `frames_up` says how far the caller is from the function that calls this one: 1 for its own.
    """
    caller = sys._getframe(frames_up + 1).f_globals.get("__name__", "").partition(".")[0]
    # `dataclasses.replace` and `copy` pass every field on, whoever asked them to.
    if caller not in _OURS and caller not in sys.stdlib_module_names:
        message = f"{retired} is deprecated, and keeps working. {advice}"
        warnings.warn(message, DeprecationWarning, stacklevel=frames_up + 2)
