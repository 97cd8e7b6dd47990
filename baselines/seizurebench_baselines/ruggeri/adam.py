"""Adam with the L2 penalty as weight decay, for steps so short that bookkeeping counts."""

from collections.abc import Sequence

import torch
from torch import Tensor
from torch.optim.adam import adam

#: The defaults of `torch.optim.Adam`, and its fused update.
_SETTINGS = {
    "beta1": 0.9,
    "beta2": 0.999,
    "eps": 1e-8,
    "amsgrad": False,
    "maximize": False,
    "fused": True,
}


class PenalisedAdam:
    """`torch.optim.Adam` on the loss plus `l2` times the sum of the squared `kernels`.

    The penalty's gradient is 2 * l2 * kernel, which torch's fused update adds in passing. It calls
    that update directly, as the hooks and checks of `torch.optim.Adam` take as long again.
    """

    def __init__(
        self, parameters: Sequence[Tensor], kernels: Sequence[Tensor], rate: float, l2: float
    ) -> None:
        penalised = set(kernels)
        others = [p for p in parameters if p.requires_grad and p not in penalised]
        self._rate = rate
        self._groups = [
            (group, _initial_state(group), decay)
            for group, decay in ((list(kernels), 2 * l2), (others, 0.0))
        ]

    def zero_grad(self) -> None:
        for group, _, _ in self._groups:
            for parameter in group:
                parameter.grad = None

    @torch.no_grad()
    def step(self) -> None:
        for group, state, decay in self._groups:
            gradients = [parameter.grad for parameter in group]
            adam(group, gradients, **state, **_SETTINGS, lr=self._rate, weight_decay=decay)


def _initial_state(group: Sequence[Tensor]) -> dict[str, list[Tensor]]:
    return {
        "exp_avgs": [torch.zeros_like(parameter) for parameter in group],
        "exp_avg_sqs": [torch.zeros_like(parameter) for parameter in group],
        "max_exp_avg_sqs": [],
        "state_steps": [parameter.new_zeros((), dtype=torch.float32) for parameter in group],
    }
