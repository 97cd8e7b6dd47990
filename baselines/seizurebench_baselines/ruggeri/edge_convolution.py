"""The edge-conditioned convolution (Simonovsky and Komodakis 2017; Ruggeri 2019, equation 2.35)."""

import torch
from torch import Tensor, nn


class EdgeConvolution(nn.Module):
    """out[i] = relu(mean over neighbours j of nodes[j] * kernel(edges[i, j]) + bias).

    `kernel` is a ReLU network of one number, and so is piecewise linear. The layer finds its
    pieces and sums the neighbours within each. Values and gradients are those of running the
    network on every edge, which on 76 channels means 1.8 million times a batch.
    """

    def __init__(self, outputs: int = 32, hidden: int = 32) -> None:
        super().__init__()
        self.kernel = nn.Sequential(
            *(nn.Linear(1, hidden), nn.ReLU()),
            *(nn.Linear(hidden, hidden), nn.ReLU()),
            nn.Linear(hidden, outputs),
        )
        self.bias = nn.Parameter(torch.zeros(outputs))

    def forward(self, nodes: Tensor, edges: Tensor) -> Tensor:
        """From inputs (..., nodes) and (..., nodes, nodes) to (..., nodes, outputs).

        Edges lie in [-1, 1], and 0 stands for no edge. No gradient flows to the inputs.
        """
        with torch.no_grad():
            knots = self._knots()
            present = edges != 0
            shares = present * nodes[..., None, :]
            pieces = torch.bucketize(edges, knots[1:-1])
            # A CPU adds each row in order. A GPU adds in whichever order its threads arrive.
            add_up = sums_in_order if edges.is_cpu else sums_in_any_order
            sums = add_up(shares, pieces, len(knots) - 1)
            moments = add_up(shares * edges, pieces, len(knots) - 1)
            neighbours = present.sum(-1, keepdim=True).clamp(min=1)
        slopes, intercepts = self._lines((knots[:-1] + knots[1:]) / 2)
        return ((moments @ slopes + sums @ intercepts) / neighbours + self.bias).relu()

    def _knots(self) -> Tensor:
        """-1, 1 and every edge value between at which a hidden unit switches on or off."""
        knots = self.bias.new_tensor([-1.0, 1.0])
        for up_to_relu in (self.kernel[:1], self.kernel[:3]):
            # Between the knots found so far, this layer is linear in the edge.
            values = up_to_relu(knots[:, None])
            left, right = values[:-1], values[1:]
            zeros = knots[:-1, None] + knots.diff()[:, None] * left / (left - right)
            knots = torch.cat([knots, zeros[left * right < 0]]).unique()
        return knots

    def _lines(self, inside: Tensor) -> tuple[Tensor, Tensor]:
        """The slope and intercept of the piece that holds each of these edge values."""
        slopes, intercepts = torch.ones_like(inside[:, None]), torch.zeros_like(inside[:, None])
        for layer in self.kernel:
            if isinstance(layer, nn.Linear):
                slopes, intercepts = slopes @ layer.weight.T, layer(intercepts)
            else:
                active = slopes * inside[:, None] + intercepts > 0
                slopes, intercepts = slopes * active, intercepts * active
        return slopes, intercepts


def sums_in_order(values: Tensor, pieces: Tensor, count: int) -> Tensor:
    """Along the last axis, the sum of the values in each of `count` pieces."""
    return values.new_zeros((*values.shape[:-1], count)).scatter_add_(-1, pieces, values)


def sums_in_any_order(values: Tensor, pieces: Tensor, count: int) -> Tensor:
    """The same sums in whole numbers, which unlike floats add up alike in any order.

    Each row's unit is the finest with which no sum of its values can overflow 64 bits.
    """
    largest = values.abs().amax(-1, keepdim=True).double().clamp(min=1e-200)
    unit = largest * (values.shape[-1] / 2**62)
    return (sums_in_order((values / unit).round().long(), pieces, count) * unit).to(values.dtype)
