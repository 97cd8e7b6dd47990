"""Patches each library once the audited code has imported it. The audit imports none itself."""

import os
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from types import FrameType, ModuleType

from seizurebench.audit.of_script.following.tracer import Tracer
from seizurebench.audit.of_script.following.watcher import Watcher
from seizurebench.audit.of_script.hooks import boosters, estimators, lightning, splitting
from seizurebench.audit.of_script.hooks.batches import PendingBatches
from seizurebench.audit.of_script.hooks.epochs import EpochLimit
from seizurebench.audit.of_script.hooks.keras_models import KerasModels
from seizurebench.audit.of_script.hooks.patching import WATCHERS, Patches
from seizurebench.audit.of_script.hooks.torch_data import Loaders
from seizurebench.audit.of_script.hooks.torch_models import TorchModels

_ESTIMATOR_METHODS = ("predict", "transform", "fit_resample")


def _note_fork() -> None:
    for watcher in WATCHERS:
        watcher.is_forked = True


os.register_at_fork(after_in_child=_note_fork)


@contextmanager
def watching(watcher: Watcher, tracer: Tracer, most_epochs: int | None = None) -> Iterator["Hooks"]:
    """In the block, the libraries report to this watcher. Afterwards they are as they were."""
    hooks = Hooks(watcher, EpochLimit(watcher, most_epochs))
    tracer.on_class, tracer.shorten = hooks.patch, hooks.limit.shorten
    for outer in WATCHERS:
        outer.add_gap("A guard within the audited code hid its block.", "Take that guard out.")
    WATCHERS.append(watcher)
    try:
        with watcher.recording("A library"):
            hooks.patch_new_libraries()
        yield hooks
    finally:
        WATCHERS.remove(watcher)
        tracer.stop()
        hooks.patches.undo()


class Hooks:
    def __init__(self, watcher: Watcher, limit: EpochLimit) -> None:
        self.patches, self.limit = Patches(), limit
        self._watcher = watcher
        self.module_count = 0
        self._classes: set[type] = set()
        batches, loaders = PendingBatches(watcher, limit), Loaders(watcher)
        watcher.flushes.append(batches.flush)
        keras = KerasModels(watcher, batches, loaders)
        trainers = lightning.Trainers(batches)
        self._waiting: dict[str, Callable[[Patches, ModuleType], None]] = {
            "pandas": splitting.watch_pandas,
            "joblib": splitting.watch_joblib,
            "sklearn.utils.parallel": splitting.watch_cross_validation,
            "sklearn.utils._indexing": splitting.watch_shuffling,
            "sklearn.model_selection._split": splitting.watch_splitters,
            "xgboost": boosters.watch_xgboost,
            "lightgbm": boosters.watch_lightgbm,
            "catboost": boosters.watch_catboost,
            "skorch": limit.watch_skorch,
            "lightning.pytorch": trainers.watch,
            "pytorch_lightning": trainers.watch,
            "torch": TorchModels(watcher, batches, loaders).watch,
            "torch.utils.data": loaders.watch,
            "keras": keras.watch,
            "tf_keras": keras.watch,
            "tensorflow.python.data.ops.from_tensor_slices_op": keras.watch_slices,
            "tensorflow.python.eager.polymorphic_function.polymorphic_function": keras.watch_graphs,
        }

    def patch(self, used: type | None) -> None:
        """Classes of the user's or of other libraries need no base class to be estimators."""
        self.patch_new_libraries()
        if used is not None:
            self._patch_class(used)

    def when_imported(self, name: str, patch: Callable[[Patches, ModuleType], None]) -> None:
        self._waiting[name], self.module_count = patch, 0

    def patch_variables(self, frame: FrameType) -> None:
        """For code whose statements cannot be read: every class that it can reach by name."""
        with self._watcher.recording("A library"):
            self.patch_new_libraries()
            for value in [*frame.f_globals.values(), *frame.f_locals.values()]:
                self._patch_class(value if isinstance(value, type) else type(value))

    def patch_new_libraries(self) -> None:
        if len(sys.modules) == self.module_count:
            return
        if "tensorflow" in sys.modules and "keras" not in sys.modules:
            # `tf.keras` loads on first use, which may be the very statement that trains.
            getattr(getattr(sys.modules["tensorflow"], "keras", None), "Model", None)
        if "tensorflow.python.data.ops.dataset_ops" in sys.modules:
            __import__("tensorflow.python.data.ops.from_tensor_slices_op")
        self.module_count = len(sys.modules)
        for name in [name for name in self._waiting if name in sys.modules]:
            with self._watcher.recording(f"This version of {name.split('.')[0]}"):
                self._waiting.pop(name)(self.patches, sys.modules[name])
        if base := getattr(sys.modules.get("sklearn.base"), "BaseEstimator", None):
            family = [base]
            for each in family:
                family += type.__subclasses__(each)
                self._patch_class(each)

    def _patch_class(self, candidate: type) -> None:
        if candidate in self._classes:
            return
        self._classes.add(candidate)
        is_network = hasattr(candidate, "train_on_batch") or hasattr(candidate, "named_parameters")
        has_methods = any(hasattr(candidate, name) for name in _ESTIMATOR_METHODS)
        is_network |= hasattr(candidate, "lightning_module")
        can_fit = hasattr(candidate, "fit") or hasattr(candidate, "fit_resample")
        if can_fit and not is_network and (has_methods or hasattr(candidate, "get_params")):
            estimators.watch_class(self.patches, candidate)
