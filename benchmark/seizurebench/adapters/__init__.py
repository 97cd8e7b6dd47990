"""Adapters make methods of estimators and networks. These are the parts that they share."""

from seizurebench.adapters.batches import Batches, Scaling, balanced_weights
from seizurebench.adapters.network import NetworkMethod
from seizurebench.adapters.torch_runtime import repeatable_torch
from seizurebench.adapters.windows import Windows
from seizurebench.common.training_history import TrainingHistory

__all__ = [
    "Batches",
    "NetworkMethod",
    "Scaling",
    "TrainingHistory",
    "Windows",
    "balanced_weights",
    "repeatable_torch",
]
