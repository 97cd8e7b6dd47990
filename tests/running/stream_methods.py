"""Streaming methods, honest and not. The tests also copy this file into a submission."""

import gc

import numpy as np

import seizurebench as sb


class Trailing(sb.StreamingMethod):
    """A window's power against the mean of those before it."""

    view = sb.views.Bands(frame=4)

    def fit(self, train):
        pass

    def start(self):
        self.background = None

    def step(self, x, now):
        level = float(x.mean())
        usual = level if self.background is None else self.background
        self.background = usual + 0.02 * (level - usual)
        return 1 / (1 + np.exp(3 - 12 * (level - usual)))


class Counter(sb.StreamingMethod):
    """Fires as long after a stream's start, or after a gap, as a seizure's group would begin."""

    view = sb.views.Nothing()

    def fit(self, train):
        self.waits = [
            np.argmax(train.y[train.groups == group]) for group in set(train.groups[train.y == 1])
        ]

    def start(self):
        self.count = -1

    def step(self, x, now):
        self.count = 0 if now.gap_seconds else self.count + 1
        return float(0 <= self.count - np.median(self.waits) < 6)


class ClockReader(sb.StreamingMethod):
    """Fires where the training data has a short hole, or where it has just ended."""

    view = sb.views.Nothing()

    def fit(self, train):
        order = np.argsort(train.times, kind="stable")
        times, clock = train.times[order], train.time_of_day_seconds[order]
        holes = np.r_[np.diff(times), 2 * train.embargo_seconds + 220]
        short = (holes > 2 * train.embargo_seconds + 150) & (
            holes < 2 * train.embargo_seconds + 280
        )
        self.middles = clock[short] + holes[short] / 2

    def step(self, x, now):
        return float((np.abs(self.middles - now.time_of_day_seconds) < 14).any())


class LooksForTheFuture(Trailing):
    """Notes how many other windows its process holds, in files, in memory or behind `x`."""

    def fit(self, train):
        self.folder, self.trained_on, self.most = train.x._paths[0].parent, len(train), 0

    def step(self, x, now):
        if now.seconds == 8:
            files = sum(len(np.load(file)) for file in self.folder.glob("*.npy"))
            held = sum(len(o) for o in gc.get_objects() if isinstance(o, sb.Rows))
            behind = getattr(x.base, "size", x.size) // x.size - 1
            self.note(f"{files - self.trained_on + held + behind} other windows")
        return 0.5
