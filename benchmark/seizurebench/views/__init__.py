"""Views: how a method sees an example. A view gets one example and no label."""

from seizurebench.views.bands import BAND_EDGES, Bands
from seizurebench.views.base import ExampleInfo, Function, Nothing, View, ViewPlan
from seizurebench.views.features import Features
from seizurebench.views.raw import Raw

__all__ = [
    "BAND_EDGES",
    "Bands",
    "ExampleInfo",
    "Features",
    "Function",
    "Nothing",
    "Raw",
    "View",
    "ViewPlan",
]
