"""Methods that ignore the signal, to show what doing nothing scores."""

import seizurebench as sb

METHODS = [
    sb.MethodEntry(name, f"{__name__}.{target}", description, fast=True, trivial=True)
    for name, target, description in (
        ("chance", "constants:Chance", "The same probability for every class."),
        ("base-rate", "constants:BaseRate", "Each class's share of the training examples."),
        ("always-on", "constants:AlwaysOn", "The positive class always: an alarm without end."),
    )
]
