"""Korshunova (2015): linear models and convnets on log band amplitudes."""

import seizurebench as sb

CITATION = "Korshunova (2015), master's thesis, Ghent University"
_FEATURES = "The band-pass filter's gain is applied to each frame's spectrum, without resampling."

METHODS = [
    sb.MethodEntry(
        "korshunova-lda",
        f"{__name__}.linear:Lda",
        "LDA on one-minute frames of band amplitudes, averaged over the clip.",
        citation=CITATION,
        departures=[_FEATURES],
        fast=True,
    ),
    sb.MethodEntry(
        "korshunova-logistic",
        f"{__name__}.linear:Logistic",
        "Logistic regression on one-minute frames of band amplitudes, averaged over the clip.",
        citation=CITATION,
        departures=[_FEATURES],
        fast=True,
    ),
]
