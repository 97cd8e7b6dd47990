"""Fits a method on arrays, as the harness would, so that tests can look inside it."""

import numpy as np

import seizurebench as sb


def training_data(x, y, group_size=4):
    count = len(y)
    return sb.TrainingData(
        x=x,
        y=np.asarray(y),
        groups=np.arange(count) // group_size,
        positions=np.arange(count, dtype=float) % group_size,
        times=np.full(count, np.nan),
        subjects=np.zeros(count, int),
    )


def planted_signals(examples=64, channels=4, samples=400, classes=2, seed=0):
    """Noise, in groups of four, whose amplitude and 10 Hz rhythm grow with the class."""
    random = np.random.default_rng(seed)
    y = np.arange(examples) // 4 % classes
    phases = random.uniform(0, 2 * np.pi, (examples, 1, 1))
    rhythm = np.sin(2 * np.pi * 10 * np.arange(samples) / 200 + phases)
    gain = y[:, None, None]
    noise = random.normal(size=(examples, channels, samples))
    return (noise * 3.0**gain + gain * rhythm).astype(np.float32), y


class Fitted:
    """`method` fitted on raw signals; calling it scores more of them."""

    def __init__(self, method, signals, y, rate=200, budget="quick", seed=0, device="cpu"):
        channels = tuple(map(str, range(signals.shape[1])))
        self.method, self.info = method, sb.ExampleInfo(rate, channels, signals.shape[-1])
        views = method.view_for(self.info)
        views = views if isinstance(views, dict) else {"": views}
        self.plans = {name: view.plan(self.info) for name, view in views.items()}
        classes = tuple(map(str, range(max(y) + 1)))
        method.context = sb.Context(classes, seed, self.info, self.plans, device).with_budget(
            budget
        )
        method.fit(training_data(self.view(signals), y))

    @property
    def notes(self):
        planned = [note for plan in self.plans.values() for note in plan.notes]
        return " ".join([*self.method._view_notes, *planned, *self.method.context.log.notes])

    def view(self, signals):
        x = {
            name: np.array([plan.view.compute(signal, self.info) for signal in signals], np.float32)
            for name, plan in self.plans.items()
        }
        return x.get("", x)

    def __call__(self, signals):
        return self.method.predict(self.view(signals))
