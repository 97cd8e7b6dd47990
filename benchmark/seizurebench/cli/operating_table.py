"""A continuous track's curve in the terminal."""

import pandas as pd

from seizurebench.cli.common import print_table
from seizurebench.metrics.curves import OPERATING, OPTIMISTIC
from seizurebench.results.result import Result

_MOST_ROWS = 10
_HEADINGS = {
    "sensitivity": "Sensitivity",
    "chance_sensitivity": "By chance",
    "time_in_warning": "In warning",
    "false_alarms_per_day": "False/day",
    "event_f1": "Event F1",
}


def print_operating_curve(result: Result) -> None:
    """For each sensitivity that the curve reaches, the cheapest threshold that does."""
    curve = pd.DataFrame(result.curves.get(OPERATING, {}), dtype=float)
    if curve.empty or not curve["sensitivity"].max() > 0:
        return
    cost = "time_in_warning" if "time_in_warning" in curve else "false_alarms_per_day"
    curve = curve[::-1].sort_values([cost, "sensitivity"], ascending=[True, False], kind="stable")
    gains = curve[curve["sensitivity"] > curve["sensitivity"].cummax().shift(fill_value=0)]
    every = -(-len(gains) // _MOST_ROWS)
    shown = [name for name in _HEADINGS if name in curve]
    rows = [
        (repr(point["threshold"]), *(_figure(name, point[name]) for name in shown))
        for point in gains[::-every][::-1].to_dict("records")
    ]
    print_table("At other thresholds", ("Threshold", *(_HEADINGS[name] for name in shown)), rows)
    print(f"  {OPTIMISTIC}")


def _figure(name: str, value: float) -> str:
    return "undefined" if pd.isna(value) else f"{value:.{1 if name.endswith('_day') else 2}f}"
