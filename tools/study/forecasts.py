"""Designs for the Brier skill: hourly risks of rare seizures, which drift over days."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
from scipy.signal import lfilter
from scipy.special import expit, logit

import seizurebench as sb

from .design import Draw

_HOURS_PER_SEIZURE = 48
#: How much of an hour's noise is left an hour later. A tenth of it outlasts a day.
_MEMORY = 0.91
_HOURS_FOR_THE_TRUTH = 2_000_000


@dataclass(frozen=True)
class Forecaster:
    """Each hour holds a seizure by chance, and a forecaster sees that through slow noise."""

    #: The expected number in each subject.
    seizures: int
    #: By how many standard deviations a seizure lifts what it sees.
    signal: float
    #: The share of seizures that the risks assume. The true one is 1 in 48 hours.
    assumed_share: float = 1 / _HOURS_PER_SEIZURE
    subjects: int = 1
    #: If so, people differ in their signal, and are the units.
    new_people: bool = False

    def truth(self) -> float:
        """The skill over very many hours and people."""
        random, people = np.random.default_rng(0), 4000
        y = random.random((people, _HOURS_FOR_THE_TRUTH // people)) < 1 / _HOURS_PER_SEIZURE
        risks = self._risks(y, random.standard_normal(y.shape), random, True)
        return float(1 - np.mean((risks - y) ** 2) / np.mean((1 / _HOURS_PER_SEIZURE - y) ** 2))

    def draws(self, random: np.random.Generator) -> Iterator[Draw]:
        """Forecasters that share half of their noise, on data with two seizures or more."""

        def method(y: np.ndarray, shared: np.ndarray, skilled: bool) -> Any:
            errors = (shared + _drift(y.shape, random)) / 2**0.5
            return sb.scoring.score_arrays(
                y.ravel().astype(int),
                self._risks(y, errors, random, skilled).ravel(),
                metric="brier-skill",
                subjects=np.repeat(np.arange(len(y)), y.shape[1]),
                new_people=self.new_people,
                base_rate=1 / _HOURS_PER_SEIZURE,
            )

        while True:
            shape = self.subjects, self.seizures * _HOURS_PER_SEIZURE
            y = random.random(shape) < 1 / _HOURS_PER_SEIZURE
            if (y.any(axis=1) if self.new_people else y).sum() > 1:
                yield partial(method, y, _drift(shape, random))

    def _risks(
        self, y: np.ndarray, errors: np.ndarray, random: np.random.Generator, skilled: bool
    ) -> np.ndarray:
        own = self.signal * skilled + random.normal(0, 0.7, (len(y), 1)) * self.new_people
        seen = errors + own * y
        return np.asarray(expit(logit(self.assumed_share) + self.signal * (seen - self.signal / 2)))


def _drift(shape: tuple[int, ...], random: np.random.Generator) -> np.ndarray:
    """Standard normal noise along the last axis, of which half is slow."""
    steps = random.standard_normal(shape)
    steps[:, 1:] *= (1 - _MEMORY**2) ** 0.5
    slow = lfilter([1], [1, -_MEMORY], steps)
    return np.asarray((slow + random.standard_normal(shape)) / 2**0.5)
