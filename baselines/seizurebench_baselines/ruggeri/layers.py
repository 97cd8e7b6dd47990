"""The building blocks of Ruggeri's networks. Sequences are (examples, features, time)."""

import torch
from torch import Tensor, nn

from .causal_convolution import CausalConvolution
from .edge_convolution import EdgeConvolution
from .graphs import MEAN

DROPOUT = 0.4
FILTERS, LAST_FILTERS = 64, 32
KERNEL, DILATION = 3, 3
LSTM_UNITS = 256
GRAPH_FILTERS = 32


def convolutions(features: int, steps: int, depth: int) -> tuple[list[nn.Module], int]:
    """Causal, dilated convolutions, each with a max-pool, and how many values they put out."""
    layers: list[nn.Module] = []
    for filters in [FILTERS] * (depth - 1) + [LAST_FILTERS]:
        layers.append(CausalConvolution(features, filters, KERNEL, dilation=DILATION))
        features, steps = filters, max(1, steps // 2)
    return [*layers, nn.Flatten()], features * steps


def between(features: int, batch_norm: bool) -> list[nn.Module]:
    """What stands between two layers."""
    return [*([nn.BatchNorm1d(features, eps=1e-3)] if batch_norm else []), nn.Dropout(DROPOUT)]


def head(features: int, units: int, classes: int, batch_norm: bool) -> list[nn.Module]:
    """The last two dense layers."""
    hidden = [nn.Linear(features, units), nn.ReLU(), *between(units, batch_norm)]
    return [*hidden, logits(units, classes)]


def logits(features: int, classes: int) -> nn.Module:
    """The last layer. Two classes share one logit."""
    return nn.Linear(features, 1 if classes == 2 else classes)


class LastState(nn.Module):
    """An LSTM's output after the last step."""

    def __init__(self, features: int) -> None:
        super().__init__()
        self.lstm = nn.LSTM(features, LSTM_UNITS, batch_first=True)
        self.lstm.bias_hh_l0.requires_grad_(False)  # Keras's LSTM has one bias, torch's two

    def forward(self, x: Tensor) -> Tensor:
        return self.lstm(x.transpose(1, 2))[0][:, -1]


class GraphFeatures(nn.Module):
    """From the `Graphs` view to a sequence: the edge convolution, averaged over nodes."""

    def __init__(self, mean: Tensor, std: Tensor) -> None:
        super().__init__()
        self.convolution = EdgeConvolution(GRAPH_FILTERS)
        self.register_buffer("mean", mean)
        self.register_buffer("std", std)

    def forward(self, x: Tensor) -> Tensor:
        graphs = x.permute(0, 3, 1, 2)
        nodes = (graphs[..., MEAN] - self.mean) / self.std
        return self.convolution(nodes, graphs[..., :MEAN].contiguous()).mean(2).transpose(1, 2)


@torch.no_grad()
def initialise_as_keras(model: nn.Module) -> nn.Module:
    """Glorot kernels and zero biases; in an LSTM, orthogonal recurrence and a forget bias of 1."""
    for layer in model.modules():
        if isinstance(layer, nn.Linear | nn.Conv1d):
            nn.init.xavier_uniform_(layer.weight)
            layer.bias.zero_()
        elif isinstance(layer, nn.LSTM):
            nn.init.xavier_uniform_(layer.weight_ih_l0)
            nn.init.orthogonal_(layer.weight_hh_l0)
            layer.bias_hh_l0.zero_()
            layer.bias_ih_l0.zero_()[LSTM_UNITS : 2 * LSTM_UNITS] = 1
    return model


def penalised_kernels(model: nn.Sequential) -> list[Tensor]:
    """The kernels under the L2 penalty: all but the recurrent and the last one."""
    named = model[:-1].named_parameters()
    return [value for name, value in named if value.ndim > 1 and "weight_hh" not in name]
