"""Tapson's ridge regression, as Korshunova (2015, section 3.8) outlines it."""

import seizurebench as sb

METHODS = [
    sb.MethodEntry(
        "tapson-ridge",
        f"{__name__}.ridge:Ridge",
        "Penalised least squares on one-minute frames of band amplitudes, averaged over the clip.",
        citation="Tapson's contest entry, as outlined in Korshunova (2015), section 3.8",
        departures=(
            "His features and penalty are unpublished. It takes Korshunova's 8 bands, frames and "
            "z-score, and a penalty of 1.",
            "He rescaled each subject's test scores, which is the softmax calibration here. The "
            "ranked score is the logistic function of the mean prediction, with targets -1 and 1.",
            "On examples under 10 minutes, frames shrink with the example.",
        ),
        fast=True,
    )
]
