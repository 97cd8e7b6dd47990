"""Watches torch modules. A batch was trained on if a gradient reached the module's output."""

import sys
from collections.abc import Callable
from contextlib import suppress
from copy import deepcopy
from functools import partial, wraps
from types import ModuleType
from typing import Any
from weakref import WeakKeyDictionary

from seizurebench.audit.of_script.following.watcher import Watcher
from seizurebench.audit.of_script.hooks.batches import Batch, Network, PendingBatches, Weights
from seizurebench.audit.of_script.hooks.patching import Handling, HookedCall, Patches
from seizurebench.audit.of_script.hooks.torch_data import Loaders, split_batch
from seizurebench.audit.of_script.rows import tables
from seizurebench.audit.of_script.rows.records import Sample

_LOSSES = ("cross_entropy", "nll_loss", "binary_cross_entropy", "binary_cross_entropy_with_logits")
_WEIGHTS = ("weight", "pos_weight")
#: A wider output is an encoder's, and not one of classes.
_MOST_CLASSES = 5


class TorchModels:
    def __init__(self, watcher: Watcher, batches: PendingBatches, loaders: Loaders) -> None:
        self._watcher, self._batches, self._loaders = watcher, batches, loaders
        self._weights: WeakKeyDictionary[Any, tuple[Any, Network] | None] = WeakKeyDictionary()
        self._networks: dict[int, tuple[Any, Network]] = {}
        self._seen: dict[Network, set[int]] = {}
        self._optimisers: dict[int, tuple[type, dict[str, Any]]] = {}
        self._last: Batch | None = None
        self._last_forward = 0, 0

    def watch(self, patches: Patches, torch: ModuleType) -> None:
        original, watcher = torch.nn.Module.__call__, self._watcher

        @wraps(original)
        def call(module: Any, *args: Any, **kwargs: Any) -> Any:
            if not watcher.is_idle:
                return original(module, *args, **kwargs)
            batch = None
            with watcher.recording("A torch module"):
                watcher.watched_name = "__call__"
                batch = self._before(module, [*args, *kwargs.values()])
            if batch is None:
                return original(module, *args, **kwargs)
            with watcher.busy():
                output = original(module, *args, **kwargs)
            with watcher.recording("A torch module"):
                self._after(batch, output)
            return output

        patches.replace(torch.nn.Module, "__call__", call)
        patches.watch(torch.optim.Optimizer, "__init__", self._note_optimiser)
        for name in _LOSSES:
            functions = torch.nn.functional
            patches.replace(functions, name, self._noting_labels(getattr(functions, name)))

    def _note_optimiser(self, watcher: Watcher, call: HookedCall) -> Handling:
        yield None
        optimiser = call.args[0]
        for group in optimiser.param_groups:
            for weight in group["params"]:
                self._optimisers[id(weight)] = type(optimiser), optimiser.defaults

    def _noting_labels(self, loss: Callable[..., Any]) -> Callable[..., Any]:
        @wraps(loss)
        def noting(*args: Any, **kwargs: Any) -> Any:
            sample = self._last.sample if self._last else None
            options = self._last.network.fit_options if self._last else None
            if options and "loss" not in options and args and args[0].requires_grad:
                weights = {name: kwargs[name] for name in _WEIGHTS if name in kwargs}
                options["loss"] = partial(loss, **weights)
            if sample and sample.labels is None and sample.table is not None and len(args) > 1:
                with self._watcher.recording("A loss"):
                    sample.labels = tables.as_labels(args[1], len(sample.rows))
            return loss(*args, **kwargs)

        return noting

    def _before(self, module: Any, arguments: list[Any]) -> Batch | None:
        found = self._network(module)
        loaded = self._loaders.latest
        inputs = _inputs(arguments) if found and arguments else None
        if found is None or inputs is None or self._is_later_layer():
            return None
        if (
            (note := self._watcher.ledger.find(inputs))
            and self._last
            and self._last.output in note.influences
        ):
            # A head that is called by itself is part of the network before it.
            return None
        if self._watcher.is_forked:
            self._watcher.note_training_elsewhere()
            return None
        weight, network = found
        is_loaded = loaded is not None and len(loaded.rows) == len(inputs)
        rows = self._watcher.rows(inputs, guess=loaded.rows if loaded and is_loaded else None)
        if module.training and sys.modules["torch"].is_grad_enabled():
            self._count_step(module, weight, network, len(rows))
        is_loaded = bool(loaded and is_loaded and loaded.rows.origins[0] == rows.origins[0])
        # Values are kept the first time that a network gets a row in each mode.
        seen = self._seen.setdefault(network, set())
        count = len(seen)
        seen.update((rows.origins * 2 + module.training).tolist())
        sample = Sample(rows, None)
        if len(seen) > count or not (module.training and sys.modules["torch"].is_grad_enabled()):
            sample.table = self._watcher.record.keep(inputs, rows, copy=True)
            sample.labels = (
                tables.as_labels(loaded.labels, len(rows)) if loaded and is_loaded else None
            )
        loop = loaded.loop if loaded and is_loaded else None
        stack = self._watcher.stack()
        stack = stack[:-1] if self._last_forward != (0, 0) else stack
        # Within a pass of training, only the weights at its start are ever asked for.
        last = self._last
        is_going_on = last and last.is_trained_on and last.network is network and last.loop is loop
        is_training = module.training and sys.modules["torch"].is_grad_enabled()
        state = (
            last.weights
            if last and is_going_on and is_training and loop is not None
            else _state(weight)
        )
        return Batch(network, sample, stack, state, loop)

    def _count_step(self, module: Any, weight: Any, network: Network, size: int) -> None:
        """Keep the network as it was before it learnt, and how it is trained, for a refit."""
        if network.fit_options is None:
            network.fit_options = {"batch_size": size, "steps": 0}
            with suppress(Exception):
                network.estimator = deepcopy(module) if self._last_forward == (0, 0) else None
        network.fit_options["steps"] += 1
        network.fit_options.setdefault("optimiser", self._optimisers.get(id(weight)))

    def _after(self, batch: Batch, output: Any) -> None:
        self._last = batch
        outputs = output.values() if isinstance(output, dict) else output
        outputs = list(outputs) if isinstance(output, dict | tuple | list) else [output]
        learning = [each for each in outputs if getattr(each, "grad_fn", None) is not None]
        for each in learning:
            each.grad_fn.register_prehook(lambda _: setattr(batch, "is_trained_on", True))
        self._batches.add(batch)
        batch.output.is_followed = self._watcher.call_in_progress() is not None
        influences = frozenset([batch.output])
        # The output may be an encoder's, on its way to another model. In a hot loop, only its
        # content can lead there.
        if not learning and tables.is_table(outputs[0]) and outputs[0].shape[-1] > _MOST_CLASSES:
            self._watcher.note_output(outputs[0], batch.sample.rows, influences)
        elif batch.output.is_followed:
            self._watcher.returns(batch.sample.rows, influences)

    def _network(self, module: Any) -> tuple[Any, Network] | None:
        """A module is known by its first matrix, which it shares with its own encoder."""
        if module not in self._weights:
            weights = [each for each in module.parameters() if _is_matrix(each)]
            weight = next((each for each in weights if each.requires_grad), None)
            weight = weights[0] if weight is None and weights else weight
            if weight is None or type(module).__module__.startswith("keras"):
                self._weights[module] = None
            else:
                held = self._watcher.traces.reached_by(module)
                entry = weight, Network(type(module).__name__, inherited=held)
                self._weights[module] = self._networks.setdefault(id(weight), entry)
        return self._weights[module]

    def _is_later_layer(self) -> bool:
        """Where `forward` is called by name, its first layer stands for the network."""
        frame = next(self._watcher.sources.frames(sys._getframe()), None)
        if frame is None or frame.f_code.co_name != "forward":
            self._last_forward = 0, 0
            return False
        (code, position), here = self._last_forward, (id(frame.f_code), frame.f_lasti)
        if code == here[0] and here[1] > position:
            return True
        self._last_forward = here
        return False


def _inputs(arguments: list[Any]) -> Any:
    if len(arguments) == 1 and tables.is_array(first := arguments[0]) and len(first.shape):
        return first if len(first.shape) > 1 else first[None]
    return split_batch(arguments)[0]


def _state(weight: Any) -> Weights:
    return None if _is_lazy(weight) else float(weight.detach().norm(1))


def _is_lazy(parameter: Any) -> bool:
    return type(parameter).__name__ == "UninitializedParameter"


def _is_matrix(parameter: Any) -> bool:
    return _is_lazy(parameter) or parameter.dim() > 1
