"""Methods that ignore the signal, to show what doing nothing scores."""

import seizurebench as sb

METHODS = [
    sb.MethodEntry(name, f"{__name__}.constants:{target}", description, fast=True, trivial=True)
    for name, target, description in (
        ("chance", "Chance", "The same probability for every class."),
        ("base-rate", "BaseRate", "Each class's share of the training examples."),
    )
]
