"""The project's own method: the one to beat."""

import seizurebench as sb

METHODS = [
    sb.MethodEntry(
        "reference",
        f"{__name__}.method:Reference",
        "Six bounded votes on band features: three whitened SVMs, boosted trees and two LDAs.",
        authors=["The seizurebench contributors"],
        tuned_on=["aes2014-sequence", "aes2014-loso"],
    )
]
