"""Gathers the batches that a network is given into phases of training, and evaluations.

A loop that is written by hand never says "fit" or "predict". It only passes batches through a
network, and whether one was trained on shows later, when a gradient comes back. So batches wait,
and each run of batches of one kind is then recorded as one training or one evaluation.
"""

from dataclasses import dataclass, field
from typing import Any

from seizurebench.audit.of_script.following.watcher import Watcher
from seizurebench.audit.of_script.hooks.epochs import EpochLimit
from seizurebench.audit.of_script.rows import tables
from seizurebench.audit.of_script.rows.records import (
    NO_INFLUENCES,
    Influences,
    Look,
    Sample,
    Stack,
    Training,
)

#: The absolute sum of a network's first matrix tells its states apart. None until it is built.
Weights = float | None

_MOST_WAITING, _STILL_OPEN = 50_000, 8
#: Fewer rows than this, without labels, are a demonstration and no test.
_FEWEST_TESTED = 10


@dataclass(eq=False)
class Network:
    name: str
    training: Training | None = None
    inherited: Influences = NO_INFLUENCES
    #: What it takes to train a copy: see `Training`.
    estimator: Any = None
    fit_options: dict[str, Any] | None = None


@dataclass(eq=False)
class Batch:
    network: Network
    sample: Sample
    stack: Stack
    #: The network's weights before it got the batch.
    weights: Weights
    #: One pass over a data loader.
    loop: object = None
    #: Set when a gradient reaches the output, which may be some time later.
    is_trained_on: bool = False
    output: Look = field(default_factory=Look)


@dataclass
class PendingBatches:
    """Batches wait here until it is known whether they were trained on."""

    watcher: Watcher
    limit: EpochLimit
    waiting: list[Batch] = field(default_factory=list)
    _states: dict[float, Training] = field(default_factory=dict)
    _latest: Training | None = None
    _unfinished: dict[Network, Training] = field(default_factory=dict)

    def add(self, batch: Batch) -> None:
        self.watcher.after_step()
        self.watcher.record.model_calls += 1
        self.waiting.append(batch)
        self.limit.note(batch)
        if len(self.waiting) % _MOST_WAITING == 0:
            self.flush(is_running=True)

    def flush(self, is_running: bool = False) -> None:
        """Record what waits. Batches of several networks, or of two lines, may alternate."""
        cut = len(self.waiting)
        if is_running:
            # The last batches may yet get a gradient, or be part of a longer evaluation.
            cut = max(cut - _STILL_OPEN, 0)
            while cut and not self.waiting[cut - 1].is_trained_on:
                cut -= 1
        waiting, self.waiting = self.waiting[:cut], self.waiting[cut:]
        learning = {batch.network for batch in waiting if batch.is_trained_on}
        runs: list[list[Batch]] = []
        open_runs: dict[Any, list[Batch]] = {}
        for batch in waiting:
            occasion = None if batch.is_trained_on else (batch.loop, batch.weights)
            key = batch.network, batch.is_trained_on, batch.stack, occasion
            if key not in open_runs:
                # A phase ends where its network turns from training to evaluation, or back.
                turned = [k for k in open_runs if k[0] is batch.network and k[1] != key[1]]
                for ended in turned:
                    del open_runs[ended]
                runs.append(open_runs.setdefault(key, []))
            open_runs[key].append(batch)
        for run in runs:
            self._record(run, learning)

    def train(self, network: Network, weights: Weights, sample: Sample, **details: Any) -> Training:
        """A network goes on from a state that was seen, or else starts afresh."""
        earlier = self._unfinished.pop(network, None) or self._known(weights)
        own = {"estimator": network.estimator, "fit_options": network.fit_options}
        details = {**own, **details, "inherited": network.inherited}
        network.training = self._latest = self.watcher.train(
            network.name, sample, earlier, **details
        )
        return network.training

    def finished(self, network: Network, weights: Weights) -> Training | None:
        """The training that led to these weights. A loaded checkpoint is the latest model's."""
        if training := self._unfinished.pop(network, None):
            self.trained_to(weights, training)
        return self._known(weights) or network.training or self._latest

    def trained_to(self, weights: Weights, training: Training) -> None:
        if weights is not None:
            self._states[weights] = training

    def _known(self, weights: Weights) -> Training | None:
        return None if weights is None else self._states.get(weights)

    def _record(self, run: list[Batch], learning: set[Network]) -> None:
        """A network that is tried before it has learnt anything is not being tested."""
        first = run[0]
        for batch in run:
            if batch.sample.labels is None:
                batch.sample.labels = tables.as_labels(batch.output.labels, len(batch.sample.rows))
        sample = Sample.joined(_without_repeats(run))
        if first.is_trained_on:
            place = self.watcher.sources.place(*first.stack[-1]) if first.stack else None
            training = self.train(
                first.network, first.weights, sample, stack=first.stack, place=place
            )
            self._unfinished[first.network] = training
        elif first.network.training or first.network not in learning:
            model = self.finished(first.network, first.weights)
            followed = [batch.output for batch in run if batch.output.is_followed]
            may_be_scored = sample.labels is not None or len(sample.rows) >= _FEWEST_TESTED
            evaluation = self.watcher.record.evaluate(
                model,
                sample,
                first.stack,
                first.weights,
                is_scored=any(look.is_scored for look in followed) if followed else may_be_scored,
                is_followed=bool(followed),
            )
            for look in followed[:1]:
                evaluation.metrics += look.metrics
                if evaluation.sample.labels is None and look.labels is not None:
                    evaluation.sample.labels = tables.as_labels(
                        look.labels, len(evaluation.sample.rows)
                    )
            for batch in run:
                batch.output.evaluation, batch.output.state = evaluation, evaluation.state


def _without_repeats(run: list[Batch]) -> list[Sample]:
    """Later epochs bring the same rows again."""
    seen: set[int] = set()
    samples = []
    for batch in run:
        count = len(seen)
        seen.update(batch.sample.rows.origins.tolist())
        if len(seen) > count:
            samples.append(batch.sample)
    return samples
