"""Figures and names as the pages print them."""

from collections.abc import Iterable, Sized

from seizurebench.board_interface import OPTIMISTIC as OPTIMISTIC
from seizurebench.board_interface import count_text, metric_title
from seizurebench.board_interface import counted as counted
from seizurebench.scoring import Verdict

NONE = "\N{EN DASH}"
MINUS = "\N{MINUS SIGN}"

_COUNTS = {
    "seizures",
    "seizures_detected",
    "seizures_foreseen",
    "extended_seizures_foreseen",
    "false_alarms",
    "false_alarm_hours",
}
_COARSE = ("_seconds", "_hours", "_per_day")
_NAMES = {
    "p_schelter": "p, Schelter's random predictor",
    "p_snyder": "p, Snyder's chance predictor",
    "latency_seconds": "Latency (s)",
    "lead_time_seconds": "Lead time (s)",
    "reliability": "Calibration error (Brier)",
}
_SHORT_TRACKS = {
    "aes2014-holdout": "AES test",
    "aes2014-loso": "AES CV",
    "siena-clips-cross-patient": "Siena",
    "chbmit-clips-cross-patient": "CHB-MIT",
    "bonn-AB-CD-E": "Bonn",
}
_SPELLINGS = {
    "auc": "AUC",
    "f1": "F1",
    "brier": "Brier",
    "schelter": "Schelter",
    "snyder": "Snyder",
}


def figure(value: float | None, signed: bool = False) -> str:
    if value is None:
        return NONE
    digits = 3 if abs(value) < 100 else 0
    # A difference too small to show keeps its sign.
    return f"{value + 0.0:{'+' if signed else 'z'}.{digits}f}".replace("-", MINUS)


def interval(bounds: tuple[float, float] | None, signed: bool = False) -> str:
    return NONE if bounds is None else " to ".join(figure(bound, signed) for bound in bounds)


def p_value(value: float | None) -> str:
    return NONE if value is None else "< 0.001" if value < 0.001 else f"{value:.3f}"


def unbroken(text: str) -> str:
    return text.replace(" ", "\N{NO-BREAK SPACE}")


def listed(names: Iterable[str]) -> str:
    *others, last = names
    return f"{', '.join(others)} and {last}" if others else last


def so_many(some: Sized, of: Sized) -> str:
    if len(some) < len(of):
        return f"{len(some)} of the {len(of)}"
    return "both" if len(of) == 2 else f"all {len(of)}"


def place(verdict: Verdict, ranked: int) -> str:
    """A ranked method's verdict in a line."""
    bound = "" if verdict.shortfall is None else f", shortfall at most {figure(verdict.shortfall)}"
    return f"rank {verdict.rank} of {ranked}, {verdict.verdict}{bound}"


def short_track(track: str) -> str:
    return _SHORT_TRACKS.get(track, track)


def duration(seconds: float | None) -> str:
    if seconds is None:
        return NONE
    if seconds < 0.1:
        return "< 0.1 s"
    if seconds < 100:
        return f"{seconds:.1f} s"
    return f"{seconds / 60:.1f} min" if seconds < 6000 else f"{seconds / 3600:.1f} h"


def metric_value(key: str, value: float | None) -> str:
    """A metric as its kind is best read: a count, a time, a p-value or a share."""
    if value is None:
        return NONE
    if key in _COUNTS:
        return count_text(value)
    if key.startswith("p_"):
        return p_value(value)
    return f"{value:z,.1f}".replace("-", MINUS) if key.endswith(_COARSE) else figure(value)


def metric_name(key: str) -> str:
    """`mean_subject_auc` as `Mean subject AUC`."""
    words = key.replace("_trained_threshold", "_at_trained_threshold").split("_")
    name = " ".join(_SPELLINGS.get(word, word) for word in words)
    return _NAMES.get(key) or name[:1].upper() + name[1:]


def short_metric(key: str) -> str:
    return metric_title(key, short=True)
