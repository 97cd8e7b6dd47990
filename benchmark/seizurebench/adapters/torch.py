"""Makes a method of a torch module."""

from __future__ import annotations

import copy
from abc import abstractmethod
from collections.abc import Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING, Any

import numpy as np

from seizurebench.adapters.network import NetworkMethod
from seizurebench.adapters.torch_runtime import choose_device, repeatable_torch
from seizurebench.common.lazy import LazyModule
from seizurebench.errors import MethodFailure, require_extra

require_extra("torch", "sb.TorchMethod")

if TYPE_CHECKING:
    import torch
else:
    # Planning a run must not load torch, which may not share a process with TensorFlow.
    torch = LazyModule("torch")


class TorchMethod(NetworkMethod):
    """Subclass it and define `module`. `NetworkMethod` lists the settings.

    After `fit`, `self.model` is the trained module.

    Parameters
    ----------
    **settings
        Values for the settings that `NetworkMethod` lists, such as `epochs=10`.

    Examples
    --------
    >>> class Linear(sb.TorchMethod):
    ...     view = sb.views.Features()
    ...
    ...     def module(self, shape, classes):
    ...         return torch.nn.Linear(shape[0], classes)
    """

    _framework = "torch"

    @abstractmethod
    def module(self, shape: Any, classes: int) -> torch.nn.Module:
        """A new module for batches of (windows, *shape); with named views, both are dicts.

        It returns logits as (windows, classes). For two classes, one logit will do.
        """

    def optimizer(self, parameters: Iterator[torch.nn.Parameter]) -> torch.optim.Optimizer:
        """Adam at `learning_rate`, unless overridden."""
        # The fused form is several times faster, and leaves out complex parameters.
        listed = list(parameters)
        fused = all(parameter.is_floating_point() for parameter in listed)
        return torch.optim.Adam(listed, self.learning_rate, fused=fused)

    def penalty(self) -> torch.Tensor | float:
        """A term to add to the loss, such as a norm of `self.model`'s weights."""
        return 0.0

    def after_update(self) -> None:
        """Runs after each step, without gradients: the place for constraints on weights."""

    @contextmanager
    def _session(self) -> Iterator[None]:
        device, why_not_gpu = choose_device(self.context.device)
        self._device = torch.device(device)
        self.context.report_device(device == "cuda", why_not_gpu)
        threads = torch.get_num_threads()
        gpus = [torch.cuda.current_device()] if self._device.type == "cuda" else []
        with torch.random.fork_rng(gpus), repeatable_torch():
            torch.manual_seed(self.context.seed)
            torch.set_num_threads(self.context.threads)
            # Decayed weights turn denormal, which slows many processors a hundredfold.
            torch.set_flush_denormal(True)
            try:
                yield
            finally:
                torch.set_flush_denormal(False)
                torch.set_num_threads(threads)

    def _start(self, shape: Any) -> None:
        model = self.module(shape, len(self.context.classes))
        if not isinstance(model, torch.nn.Module):
            raise MethodFailure(f"`module` returned {type(model).__name__}, not a torch.nn.Module.")
        self.model = model.to(self._device)
        if any(map(torch.nn.parameter.is_lazy, self.model.parameters())):
            self._probabilities(_map(lambda sizes: np.zeros((2, *sizes), np.float32), shape))
        self._optimizer = self.optimizer(self.model.parameters())

    def _update(self, x: Any, y: np.ndarray, weights: np.ndarray) -> torch.Tensor:
        self.model.train()
        losses = torch.nn.functional.cross_entropy(
            self._logits(x), self._tensor(y).long(), reduction="none"
        )
        self._optimizer.zero_grad()
        loss = (losses * self._tensor(weights)).mean()
        (loss + self.penalty()).backward()
        self._optimizer.step()
        with torch.no_grad():
            self.after_update()
        return loss.detach()

    def _probabilities(self, x: Any) -> np.ndarray:
        self.model.eval()
        with torch.no_grad():
            # In single precision, confident scores would tie at 1.
            return np.asarray(self._logits(x).cpu().double().softmax(1).numpy())

    def _save_weights(self) -> Any:
        return copy.deepcopy(self.model.state_dict())

    def _load_weights(self, saved: Any) -> None:
        self.model.load_state_dict(saved)

    def _tensor(self, values: np.ndarray) -> torch.Tensor:
        return torch.from_numpy(values).to(self._device)

    def _logits(self, x: Any) -> torch.Tensor:
        logits = self.model(_map(self._tensor, x))
        windows = len(next(iter(x.values())) if isinstance(x, dict) else x)
        classes = len(self.context.classes)
        shape = tuple(logits.shape) if isinstance(logits, torch.Tensor) else type(logits).__name__
        if classes == 2 and shape in ((windows,), (windows, 1)):
            return torch.nn.functional.pad(logits.reshape(windows, 1), (1, 0))
        if shape != (windows, classes):
            raise MethodFailure(
                f"The module returned {shape}, not logits of shape {(windows, classes)}."
            )
        return logits


def _map(function: Any, x: Any) -> Any:
    return (
        {name: function(part) for name, part in x.items()} if isinstance(x, dict) else function(x)
    )
