"""Adapters make methods of estimators and networks. These are the parts that they share."""

from seizurebench.adapters.batches import Batches, Scaling, balanced_weights
from seizurebench.adapters.network import NetworkMethod
from seizurebench.adapters.windows import Windows

__all__ = ["Batches", "NetworkMethod", "Scaling", "Windows", "balanced_weights"]
