"""Korshunova (2015): linear models and convnets on log band amplitudes."""

from collections.abc import Mapping
from typing import Any

import seizurebench as sb

from .settings import CNN1, CNN2, CNN3, CNN4

CITATION = "Korshunova (2015), master's thesis, Ghent University"
# She chose among convnets and numbers of bands by their scores on the contest's test set.
_CONTEST_TEST_SET = ("aes2014-holdout",)
_FEATURES = (
    "The band-pass filter's gain is applied to each frame's spectrum, without resampling.",
    "On stored features, wider bands and longer frames are merged from the stored ones.",
    "On examples under 10 minutes, frames shrink with the example.",
)
_CONVNET = (
    *_FEATURES,
    "It is written in torch and C, where she used Theano; dropout rescales during training.",
    "Batches run through one shuffled epoch after another.",
)
_ENSEMBLE = (
    *_CONVNET,
    "Every member trains for 175,000 updates. Hers without overlap chose their length on a random "
    "split of clips, which leaks.",
    "As published, members are min-max scaled on their test scores. That form is "
    "korshunova-ensemble:minmax=true, and is not ranked.",
)


def _convnet(name: str, description: str, parameters: Mapping[str, Any]) -> sb.MethodEntry:
    return sb.MethodEntry(
        f"korshunova-{name}",
        f"{__name__}.convnet:ConvNet",
        description,
        parameters=parameters,
        citation=CITATION,
        departures=_CONVNET,
        extra="torch",
        tuned_on=_CONTEST_TEST_SET,
    )


METHODS = [
    sb.MethodEntry(
        "korshunova-lda",
        f"{__name__}.linear:Lda",
        "LDA on one-minute frames of band amplitudes, averaged over the clip.",
        citation=CITATION,
        departures=_FEATURES,
        fast=True,
        tuned_on=_CONTEST_TEST_SET,
    ),
    sb.MethodEntry(
        "korshunova-logistic",
        f"{__name__}.linear:Logistic",
        "Logistic regression on one-minute frames of band amplitudes, averaged over the clip.",
        citation=CITATION,
        departures=_FEATURES,
        fast=True,
        # Its penalty was the best in her cross-validation.
        tuned_on=["aes2014-sequence", "aes2014-loso"],
    ),
    _convnet("cnn1", "Convnet on 6 bands in 60 s frames, without pooling.", CNN1),
    _convnet("cnn2", "Convnet on 6 bands in 60 s frames, pooled over the clip.", CNN2),
    _convnet("cnn3", "Convnet on 8 bands in 120 s frames, pooled over the clip.", CNN3),
    _convnet("cnn4", "Convnet on 8 bands in 30 s frames, pooled over the clip.", CNN4),
    sb.MethodEntry(
        "korshunova-ensemble",
        f"{__name__}.ensemble:Ensemble",
        "The geometric mean of eleven convnets.",
        citation=CITATION,
        departures=_ENSEMBLE,
        extra="torch",
        tuned_on=_CONTEST_TEST_SET,
    ),
]
