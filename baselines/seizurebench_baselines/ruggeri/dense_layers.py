"""Dense layers with dropout, in a form that is cheap to train on a CPU."""

from itertools import pairwise
from typing import Any

import numpy as np
import torch
from torch import Tensor, nn
from torch.nn import functional

from .layers import DROPOUT

_SCALE = 1 / (1 - DROPOUT)


def draw_factors(count: int, dtype: torch.dtype) -> Tensor:
    """What dropout multiplies `count` values by. The share of zeros is exact to 1 / 65,536.

    Drawing random numbers is most of dropout's cost on a CPU, so each one is cut into four.
    """
    words = torch.empty(-(-count // 4), dtype=torch.int64).random_(-(2**63), None)
    kept = words.numpy().view(np.int16)[:count] >= round(DROPOUT * 2**16) - 2**15
    return torch.from_numpy(kept.astype(np.float32)).to(dtype).mul_(_SCALE)


class DenseLayers(nn.Module):
    """Dense layers between these `sizes`, each followed by a ReLU and dropout."""

    def __init__(self, *sizes: int) -> None:
        super().__init__()
        self.layers = nn.ModuleList(nn.Linear(*pair) for pair in pairwise(sizes))
        self._units = sizes[1:]

    def forward(self, x: Tensor) -> Tensor:
        if self.training and x.is_cpu:
            factors = draw_factors(len(x) * sum(self._units), x.dtype).view(len(x), -1)
            parameters = [p for layer in self.layers for p in (layer.weight, layer.bias)]
            return _InOneNode.apply(x, factors.split(self._units, 1), *parameters)
        for layer in self.layers:
            x = functional.dropout(layer(x).relu(), DROPOUT, self.training)
        return x


class _InOneNode(torch.autograd.Function):
    """All layers as one node for autograd, whose nodes cost as much as these small products."""

    @staticmethod
    def forward(context: Any, x: Tensor, factors: tuple[Tensor], *parameters: Tensor) -> Tensor:
        weights, values = parameters[::2], [x]
        for weight, bias, factor in zip(weights, parameters[1::2], factors, strict=True):
            values.append(functional.linear(values[-1], weight, bias).relu_().mul_(factor))
        context.save_for_backward(*weights, *values)
        context.depth = len(weights)
        return values[-1]

    @staticmethod
    def backward(context: Any, gradient: Tensor) -> tuple[Tensor | None, ...]:
        saved, of_parameters = context.saved_tensors, []
        weights, values = saved[: context.depth], saved[context.depth :]
        for layer in reversed(range(context.depth)):
            # A value is above 0 only where its unit was both active and kept.
            of_sums = torch.ops.aten.threshold_backward(gradient, values[layer + 1], 0).mul_(_SCALE)
            of_parameters += [of_sums.sum(0), of_sums.T @ values[layer]]
            gradient = of_sums @ weights[layer] if layer or context.needs_input_grad[0] else None
        return gradient, None, *reversed(of_parameters)
