"""The layers of Korshunova's convnets (2015, section 3.7.2)."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import torch
from torch import Tensor, nn

POOL_OFFSET = 1e-6  # keeps the geometric mean's logarithm finite
STATISTICS = 6


@dataclass(frozen=True)
class Shape:
    """The sizes of one network. `features` counts every row of every channel in one frame."""

    features: int
    frames: int
    maps1: int
    maps2: int
    width: int
    stride: int
    hidden: int
    classes: int
    pooled: bool

    @property
    def positions(self) -> int:
        """The frames that C2 puts out."""
        return (self.frames - self.width) // self.stride + 1

    @property
    def dense_inputs(self) -> int:
        return (STATISTICS if self.pooled else self.positions) * self.maps2


def pool_over_time(maps: Tensor) -> Tensor:
    """(examples, maps, frames) to each map's mean, extremes, variance, geometric mean and norm."""
    maps = maps + POOL_OFFSET
    mean = maps.mean(2)
    variance = (maps - mean[:, :, None]).square().mean(2)
    geometric = maps.log().mean(2).exp()
    norm = maps.square().sum(2).sqrt()
    return torch.cat([mean, maps.amax(2), maps.amin(2), variance, geometric, norm], 1)


class Layers(nn.Module):
    """C1 over one frame, C2 over time, global pooling if any, a dense layer and the logits."""

    def __init__(self, shape: Shape, dropout: tuple[float, float]) -> None:
        super().__init__()
        self.shape, self.dropout = shape, dropout
        self.c1 = nn.Linear(shape.features, shape.maps1)
        self.c2 = nn.Conv1d(shape.maps1, shape.maps2, shape.width, shape.stride)
        self.dense = nn.Linear(shape.dense_inputs, shape.hidden)
        self.out = nn.Linear(shape.hidden, shape.classes)
        for layer in (self.c1, self.c2):
            nn.init.normal_(layer.weight, std=0.01)
        nn.init.xavier_uniform_(self.dense.weight)
        for name, parameter in self.named_parameters():
            if name in ("c1.bias", "c2.bias"):
                nn.init.constant_(parameter, 0.1)
            elif name in ("dense.bias", "out.weight", "out.bias"):
                nn.init.zeros_(parameter)

    def forward(self, x: Tensor, seeds: Sequence[int] = ()) -> Tensor:
        """Logits of x, (examples, frames, features). Training gives one seed per dropout layer."""
        maps = self.c2(self.c1(x).relu().transpose(1, 2)).relu()
        inputs = pool_over_time(maps) if self.shape.pooled else maps.transpose(1, 2).flatten(1)
        if seeds:
            inputs = inputs * kept(inputs, seeds[0], self.dropout[0])
        hidden = self.dense(inputs)
        hidden = hidden.tanh() if self.shape.pooled else hidden.relu()
        if seeds:
            hidden = hidden * kept(hidden, seeds[1], self.dropout[1])
        logits: Tensor = self.out(hidden)
        return logits


def kept(like: Tensor, seed: int, rate: float) -> Tensor:
    """Dropout's factors, 0 or 1 / (1 - rate).

    They come from a hash of seed + index (MurmurHash3's finaliser), not from torch's generator, so
    that the compiled step drops the very same units.
    """
    draws = np.arange(like.numel(), dtype=np.uint32) + np.uint32(seed)
    draws = (draws ^ draws >> 16) * np.uint32(0x85EBCA6B)
    draws = (draws ^ draws >> 13) * np.uint32(0xC2B2AE35)
    factors = (draws >> 16 >= int(rate * 2**16)) / np.float32(1 - rate)
    return torch.from_numpy(factors).to(like).view(like.shape)
