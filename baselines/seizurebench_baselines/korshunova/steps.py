"""The training step through autograd: the definition that the compiled step is held to."""

from dataclasses import dataclass

import numpy as np
import torch
from numpy.typing import NDArray

from .layers import Layers

BATCH = 10
RHO = 0.95
EPSILON = 1e-6
PENALTY = 1e-4  # times the sum of squared weights


@dataclass(frozen=True)
class Updates:
    """Everything that a run of updates depends on, randomness included."""

    frames: NDArray[np.float32]  # (rows, features); an example is a run of consecutive rows
    starts: NDArray[np.int64]  # (updates, BATCH): each example's first row
    labels: NDArray[np.int64]  # (updates, BATCH)
    seeds: NDArray[np.uint32]  # (updates, 2): one for each dropout layer


class AutogradStep:
    """Adadelta on the penalised cross-entropy, on any device."""

    def __init__(self, layers: Layers, rate: float) -> None:
        self.layers = layers
        named = dict(layers.named_parameters())
        weights = [value for name, value in named.items() if name.endswith("weight")]
        biases = [value for name, value in named.items() if name.endswith("bias")]
        groups = [{"params": weights, "weight_decay": 2 * PENALTY}, {"params": biases}]
        self.optimiser = torch.optim.Adadelta(groups, lr=rate, rho=RHO, eps=EPSILON)

    def run(self, updates: Updates) -> None:
        """Apply the updates to the layers."""
        device = self.layers.out.weight.device
        offsets = np.arange(self.layers.shape.frames)
        for starts, labels, seeds in zip(
            updates.starts, updates.labels, updates.seeds, strict=True
        ):
            x = torch.from_numpy(updates.frames[starts[:, None] + offsets]).to(device)
            logits = self.layers(x, seeds.tolist())
            loss = torch.nn.functional.cross_entropy(logits, torch.from_numpy(labels).to(device))
            self.optimiser.zero_grad()
            torch.autograd.backward(loss)
            self.optimiser.step()
