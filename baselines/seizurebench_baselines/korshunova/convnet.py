"""Korshunova's convolutional networks (2015, section 3.7).

Torch is imported only where a fit needs it, so that planning a run loads no framework.
"""

from __future__ import annotations

import math
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np

import seizurebench as sb

from .frames import Scaler, clip_starts, endless_epochs

if TYPE_CHECKING:
    from .compiled import CompiledStep
    from .layers import Shape
    from .steps import AutogradStep

CLIP_SECONDS = 600
SHORTEST_FRAME_SECONDS = 0.25  # resolves 4 Hz, the width of the lowest bands
#: Updates and Adadelta's rate, by budget.
SCHEDULES = {"paper": (175_000, 0.01), "quick": (400, 1.0)}
UPDATES_PER_CALL = 1000
#: A fit has thousands of short epochs, and the compiled step gives no loss. So the training loss
#: is taken this often, on at most this many evenly spaced training clips.
UPDATES_PER_LOSS, WATCHED_CLIPS = 7000, 256


@dataclass(eq=False)
class ConvNet(sb.Method):
    """A convnet over a clip's band amplitudes. The defaults are `cnn4`."""

    is_random = True

    bands: int = 8
    #: Seconds per frame, and frames that training clips have in common, both for 10-minute clips.
    frame: float = 30
    overlap: int = 10
    maps1: int = 16
    maps2: int = 32
    hidden: int = 512
    #: C2's width and stride, in frames.
    width: int = 2
    stride: int = 2
    #: Before and after the dense layer.
    dropout1: float = 0.3
    dropout2: float = 0.6
    scaler: int = 2
    std: bool = True
    pooled: bool = True
    #: In place of the budget's number.
    updates: int | None = None

    def __post_init__(self) -> None:
        counts = (self.maps1, self.maps2, self.hidden, self.width, self.stride, self.updates)
        rules = {
            "`bands` must be 6, 8, 12 or 67": self.bands in sb.views.BAND_EDGES,
            "`frame` must be above 0 and at most 600 seconds": 0 < self.frame <= CLIP_SECONDS,
            "`overlap` must be from 0 up, and fewer frames than a 10-minute clip has": (
                0 <= self.overlap * self.frame < CLIP_SECONDS
            ),
            "sizes and `updates` must be whole numbers from 1 up": all(
                count is None or (isinstance(count, int | np.integer) and count > 0)
                for count in counts
            ),
            "dropout must be from 0 to below 1": 0 <= self.dropout1 < 1 and 0 <= self.dropout2 < 1,
            "`scaler` must be 1 or 2": self.scaler in (1, 2),
            "`scaler=1` ties frames to their place in a clip, so it needs `overlap=0`": (
                self.scaler != 1 or self.overlap == 0
            ),
        }
        broken = [rule for rule, holds in rules.items() if not holds]
        if broken:
            raise sb.InputError(f"{'; '.join(broken)}.")

    def view_for(self, info: sb.ExampleInfo) -> Any:
        frame = self.frame
        if round(info.seconds) < CLIP_SECONDS:
            most = max(1, int(info.seconds / SHORTEST_FRAME_SECONDS))
            frames = min(int(CLIP_SECONDS / self.frame), most, info.samples)
            frame = info.samples // frames / info.rate
            if info.features:
                frame = info.samples // frames * info.features.frame_seconds
            self.note(f"Its {self.frame:g} s frames became {frame:.3g} s, to fit shorter examples.")
        return sb.views.Bands(sb.views.BAND_EDGES[self.bands], frame, std=self.std)

    def fit(self, train: sb.TrainingData) -> None:
        import torch

        from .layers import Layers

        count, rate = SCHEDULES[self.context.budget]
        self._scaler = Scaler(train.x, self.scaler)
        self.context.report_device(
            self._device() == "cuda", "Its batches of ten are too small to gain from one."
        )
        with self._torch_settings():
            torch.manual_seed(self.context.seed)
            dropout = (self.dropout1, self.dropout2)
            self.layers = Layers(self._shape(train.x), dropout).to(self._device())
            step = self._step(rate)
            self._train(step, train, self.updates or count)

    def predict(self, x: Any) -> np.ndarray:
        import torch

        with self._torch_settings(), torch.no_grad():
            parts = (torch.from_numpy(part).to(self._device()) for part in self._scaler.scaled(x))
            logits = torch.cat([self.layers(part).cpu() for part in parts])
        # In single precision, confident scores would tie at 1.
        return np.asarray(logits.double().softmax(1).numpy())

    def _shape(self, x: Any) -> Shape:
        from .layers import Shape

        frames = x.shape[-1]
        if frames < self.width:
            self.note(f"C2 was narrowed to the {frames} frame(s) of an example.")
        return Shape(
            features=int(np.prod(x.shape[1:-1])),
            frames=frames,
            maps1=self.maps1,
            maps2=self.maps2,
            width=min(self.width, frames),
            stride=self.stride,
            hidden=self.hidden,
            classes=len(self.context.classes),
            pooled=bool(self.pooled),
        )

    def _step(self, rate: float) -> CompiledStep | AutogradStep:
        from .compiled import CompiledStep, library_for
        from .steps import AutogradStep

        if self._device() == "cpu":
            if library := library_for(self.layers.shape):
                return CompiledStep(self.layers, rate, library)
            self.note(
                "It trained through autograd: the compiled step needs a C compiler, and layer "
                "sizes that are multiples of 16."
            )
        return AutogradStep(self.layers, rate)

    def _train(self, step: CompiledStep | AutogradStep, train: sb.TrainingData, count: int) -> None:
        from .steps import BATCH, Updates

        frames = self.layers.shape.frames
        shared = round(frames * self.overlap * self.frame / CLIP_SECONDS)
        starts = clip_starts(train, frames, max(1, frames - shared))
        table = self._scaler.table(train.x)
        watched = starts[:: math.ceil(len(starts) / WATCHED_CLIPS)]
        watched_clips = table[watched[:, None] + np.arange(frames)]
        is_quick = self.updates is None and self.context.budget == "quick"
        history = sb.adapters.TrainingHistory(stopped_by="quick" if is_quick else "epochs")
        random = np.random.default_rng(self.context.seed)
        order = endless_epochs(starts, BATCH * min(count, UPDATES_PER_CALL), random)
        for done in range(0, count, UPDATES_PER_CALL):
            batches = next(order).reshape(-1, BATCH)[: count - done]
            seeds = random.integers(2**32, size=(len(batches), 2), dtype=np.uint32)
            step.run(Updates(table, batches, train.y[batches // frames].astype(np.int64), seeds))
            history.steps += len(batches)
            if history.steps % UPDATES_PER_LOSS == 0 or history.steps == count:
                history.epochs.append(history.steps * BATCH / len(starts))
                history.training_loss.append(self._loss(watched_clips, train.y[watched // frames]))
        self.context.report_training(history)

    def _loss(self, clips: np.ndarray, labels: np.ndarray) -> float:
        """The mean cross-entropy, without dropout."""
        import torch

        with torch.no_grad():
            logits = self.layers(torch.from_numpy(clips).to(self._device())).cpu()
        return float(torch.nn.functional.cross_entropy(logits, torch.from_numpy(labels).long()))

    def _device(self) -> str:
        """`auto` means the CPU: a batch of ten is too small to pay for a GPU's kernel launches."""
        import torch

        if self.context.device != "cuda":
            return "cpu"
        if not torch.cuda.is_available():
            raise sb.InputError(
                "--device cuda: torch finds no GPU. Install its CUDA build, or use cpu."
            )
        return "cuda"

    @contextmanager
    def _torch_settings(self) -> Iterator[None]:
        """Leaves the caller's threads and random state as they were."""
        import torch

        threads = torch.get_num_threads()
        torch.set_num_threads(self.context.threads)
        try:
            with torch.random.fork_rng([]), sb.adapters.repeatable_torch():
                yield
        finally:
            torch.set_num_threads(threads)
