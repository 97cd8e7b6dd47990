"""A causal convolution with its ReLU and max-pool, as matrix products on the CPU.

With time as the outermost axis, a shift in time is a slice of whole rows. Each tap of the kernel
is then one matrix product, without padding or copies. For tensors this small, torch's own
convolution and pooling spend most of their time rearranging data.
"""

from typing import Any

import torch
from torch import Tensor, nn
from torch.nn import functional


class CausalConvolution(nn.Conv1d):
    """A dilated convolution over the past, a ReLU, and the larger of each two steps.

    It maps (examples, features, steps) to (examples, filters, steps // 2). A lone step stays.
    """

    def forward(self, x: Tensor) -> Tensor:
        if not x.is_cpu or x.shape[-1] == 1:
            return self.plain(x)
        taps = self.weight.permute(2, 1, 0)
        by_time = _ByTime.apply(x.permute(2, 0, 1), taps, self.bias, self.dilation[0])
        return by_time.permute(1, 2, 0)

    def plain(self, x: Tensor) -> Tensor:
        """The same through torch's own layers."""
        padded = functional.pad(x, ((self.kernel_size[0] - 1) * self.dilation[0], 0))
        return functional.max_pool1d(super().forward(padded).relu(), min(2, x.shape[-1]))


class _ByTime(torch.autograd.Function):
    """For x of (steps, examples, features), and taps of (taps, features, filters)."""

    @staticmethod
    def forward(context: Any, x: Tensor, taps: Tensor, bias: Tensor, dilation: int) -> Tensor:
        pairs, examples = len(x) // 2, x.shape[1]
        rows, taps = x[: 2 * pairs].flatten(0, 1), taps.contiguous()
        # How many rows back each earlier tap looks, for those that reach a step at all.
        lags = {tap: (len(taps) - 1 - tap) * dilation * examples for tap in range(len(taps) - 1)}
        lags = {tap: lag for tap, lag in lags.items() if lag < len(rows)}
        sums = rows @ taps[-1]
        for tap, lag in lags.items():
            sums[lag:].addmm_(rows[:-lag], taps[tap])
        first, second = sums.view(pairs, 2, examples, -1).unbind(1)
        pooled = torch.maximum(first, second).add_(bias).relu_()
        context.save_for_backward(rows, taps, pooled, second - first)
        context.lags, context.x_shape = lags, x.shape
        return pooled

    @staticmethod
    def backward(context: Any, of_pooled: Tensor) -> tuple[Tensor | None, Tensor, Tensor, None]:
        rows, taps, pooled, lead_of_second = context.saved_tensors
        where_above = torch.ops.aten.threshold_backward  # several times faster than a mask
        of_winner = where_above(of_pooled.contiguous(), pooled, 0)
        # A tie goes to the first step, as in torch's pooling.
        of_pairs = pooled.new_empty(len(pooled), 2, *pooled.shape[1:])
        where_above(of_winner, lead_of_second, 0, grad_input=of_pairs[:, 1])
        torch.sub(of_winner, of_pairs[:, 1], out=of_pairs[:, 0])
        of_sums = of_pairs.flatten(0, 2)

        of_taps = torch.zeros_like(taps)
        of_taps[-1] = rows.T @ of_sums
        for tap, lag in context.lags.items():
            of_taps[tap] = rows[:-lag].T @ of_sums[lag:]

        of_x = None
        if context.needs_input_grad[0]:
            of_x = rows.new_zeros(context.x_shape)
            of_rows = of_x.flatten(0, 1)[: len(rows)].addmm_(of_sums, taps[-1].T)
            for tap, lag in context.lags.items():
                of_rows[:-lag].addmm_(of_sums[lag:], taps[tap].T)
        return of_x, of_taps, of_winner.sum((0, 1)), None
