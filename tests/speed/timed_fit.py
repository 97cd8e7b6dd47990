"""Fits one network on noise in the shape of Siena's clips, a turn at a time.

    python timed_fit.py MODULE:CLASS STEPS_PER_TURN TURNS

After each turn it prints the kind of work and its CPU seconds, and waits for a line of input. It
uses only what the release has too, so that two versions of the package can take turns.
"""

import pkgutil
import sys
import time

import numpy as np

import seizurebench as sb
from seizurebench_baselines.korshunova.ensemble import Ensemble

INFO = sb.ExampleInfo(250, tuple(map(str, range(17))), 1250)
CLIPS = 128
SCORED_CLIPS = 32


class Turns:
    def __init__(self):
        self.wait()

    def wait(self):
        if not sys.stdin.readline():
            sys.exit()
        self.began = time.process_time()

    def end(self, kind, count=1):
        print(kind, (time.process_time() - self.began) / count, flush=True)
        self.wait()


def training_data(method):
    """Gives the method its context too. The second class is louder."""
    index = np.arange(CLIPS)
    signals = np.random.default_rng(0).standard_normal((CLIPS, 17, INFO.samples), np.float32)
    signals[1::2] *= 2
    plan = method.view_for(INFO).plan(INFO)
    method.context = sb.Context(("interictal", "ictal"), 0, INFO, {"": plan}, "cpu")
    x = np.array([plan.view.compute(signal, INFO) for signal in signals], np.float32)
    return sb.TrainingData(x, index % 2, index, index * np.nan, index * np.nan, 0 * index)


def time_network(network, steps, turns):
    class Timed(network):
        taken = 0

        def _start(self, shape):
            clock.began = time.process_time()  # a process imports its framework once for all folds
            super()._start(shape)

        def _update(self, *batch):
            loss = super()._update(*batch)
            if self.taken == 0:
                clock.end("first-step")
            elif self.taken % steps == 0:
                clock.end("step", steps)
            self.taken += 1
            return loss

    method = Timed(max_steps=1 + steps * turns, patience=None)
    train, clock = training_data(method), Turns()
    method.fit(train)
    method.predict(train.x[:1])
    clock.end("first-score")
    for _ in range(turns):
        method.predict(train.x[:SCORED_CLIPS])
        clock.end("score", SCORED_CLIPS)


def time_korshunova(steps, turns):
    """A step is one update of each of her eleven convnets, whose loop is their own."""
    members = [member.clone(updates=steps) for member in Ensemble().members()]
    data, clock = [training_data(member) for member in members], Turns()
    for turn in range(1 + turns):
        for member, train in zip(members, data, strict=True):
            member.fit(train)
        clock.end("step" if turn else "first-step", steps if turn else 1)


if __name__ == "__main__":
    target, counts = pkgutil.resolve_name(sys.argv[1]), map(int, sys.argv[2:])
    if target is Ensemble:
        time_korshunova(*counts)
    else:
        time_network(target, *counts)
