"""Watches Lightning's trainer. The hooks for torch see its batches, and these its choices."""

from types import ModuleType
from typing import Any

from seizurebench.audit.of_script.following.watcher import Watcher
from seizurebench.audit.of_script.hooks.batches import PendingBatches
from seizurebench.audit.of_script.hooks.patching import LOOK_INSIDE, Handling, HookedCall, Patches

#: The methods of a `LightningModule` that may prepare a batch, or act on its scores.
_STEPS = ("training_step", "validation_step", "test_step", "predict_step")
_AFTER_EPOCHS = ("on_validation_epoch_end", "on_validation_end", "on_train_epoch_end")
_DATA_STEPS = ("prepare_data", "setup", "train_dataloader", "val_dataloader", "test_dataloader")
_BATCHES_FOLLOWED, _EPOCHS_FOLLOWED = 8, 100


class Trainers:
    def __init__(self, batches: PendingBatches) -> None:
        self._batches = batches

    def watch(self, patches: Patches, module: ModuleType) -> None:
        patches.watch(module.Trainer, "fit", self._run, trains=True)
        for name in ("validate", "test", "predict"):
            patches.watch(module.Trainer, name, self._run)

    def _run(self, watcher: Watcher, call: HookedCall) -> Handling:
        trainer, method = call.args[0], call.function.__name__
        if method == "fit":
            epochs = -1 if trainer.max_epochs is None else trainer.max_epochs
            if (cut := self._batches.limit.cut(epochs)) != epochs:
                trainer.fit_loop.max_epochs = cut
        for owner in (*call.args[1:], *call.kwargs.values(), trainer.lightning_module):
            for name in (*_STEPS, *_DATA_STEPS, *_AFTER_EPOCHS):
                calls = _EPOCHS_FOLLOWED if name in _AFTER_EPOCHS else _BATCHES_FOLLOWED
                watcher.follow(getattr(owner, name, None), calls)
        # A callback reads scores from the trainer, where they have lost their influences.
        is_hidden = any(
            watcher.follow(getattr(callback, name, None), 1)
            for callback in trainer.callbacks
            for name in _AFTER_EPOCHS
        )
        self._batches.flush()
        earlier = len(watcher.record.evaluations)
        yield LOOK_INSIDE
        self._batches.flush()
        evaluations = watcher.record.evaluations[earlier:]
        for evaluation in evaluations:
            evaluation.is_scored |= method != "predict"
            evaluation.is_followed = not (is_hidden and method == "fit")
            evaluation.steers = _steering(trainer) if method == "fit" else None
            evaluation.place = watcher.place() if evaluation.steers else evaluation.place
        if evaluations and method != "fit":
            watcher.returns(None, watcher.outputs_of(evaluations[-1], is_score=method != "predict"))


def _steering(trainer: Any) -> str | None:
    """The callbacks and schedulers that act on something that was not logged in training."""
    logged = trainer.fit_loop.epoch_loop._results.values()
    of_training = {
        each.meta.name + end
        for each in logged
        for end in ("", "_step", "_epoch")
        if "train" in each.meta.fx and each.meta.fx.endswith("step")
    }
    watching = [(each, getattr(each, "monitor", None)) for each in trainer.callbacks]
    watching += [
        (each.scheduler, each.monitor)
        for each in trainer.lr_scheduler_configs
        if each.reduce_on_plateau
    ]
    acting = [
        type(each).__name__ for each, monitor in watching if monitor and monitor not in of_training
    ]
    return " and ".join(acting) or None
