"""A run that is slow enough to be interrupted: `python slow_run.py FOLDER JOBS`."""

import os
import sys
import time
from pathlib import Path

import numpy as np

import seizurebench as sb


class Slow(sb.Method):
    """Its scores depend on its seed and its training data. Each fit leaves a line in `log`."""

    is_random = True

    def __init__(self, log, seconds=0.1):
        self.log, self.seconds = log, seconds

    def fit(self, train):
        with Path(self.log).open("a") as log:
            log.write(f"{self.context.seed} {os.getpid()}\n")
        time.sleep(self.seconds)
        self.weights = np.random.normal(size=train.x.shape[1:]) + train.x[:].mean()

    def predict(self, x):
        return (np.sin((x[:] * self.weights).sum(axis=(1, 2, 3))) + 1) / 2


def run(folder, jobs=1, seconds=0.1, **options):
    [result] = sb.run(folder, Slow("fits.log", seconds), split="sequence", jobs=jobs, **options)
    return result


if __name__ == "__main__":
    from slow_run import run as importable_run

    sys.exit(importable_run(sys.argv[1], int(sys.argv[2]), progress=False).status != "ok")
