"""One continuous stretch of an EDF file, in its subject's channels and rate."""

from dataclasses import dataclass
from fractions import Fraction

import numpy as np

from seizurebench.common.storage import digest
from seizurebench.datasets.dataset import SignalInfo, Source
from seizurebench.datasets.formats.edf.file import EdfFile, Stretch
from seizurebench.datasets.formats.edf.offer import Derivation
from seizurebench.datasets.formats.resampling import MAX_RESAMPLING_FACTOR, resampled


@dataclass(eq=False)
class EdfSource(Source):
    file: EdfFile
    stretch: Stretch
    channels: tuple[str, ...]
    derivations: tuple[Derivation, ...]
    rate: Fraction

    def __post_init__(self) -> None:
        self.where = str(self.file.path)
        signal = self.derivations[0][0]
        self._per_record = self.file.header.signals[signal].samples_per_record
        self._ratio = self.rate / self.file.header.rate(signal)
        if self._ratio.denominator > MAX_RESAMPLING_FACTOR:
            raise self.file.fault(
                f"is sampled at {float(self.rate / self._ratio):.10g} Hz, which cannot be brought "
                f"to the {float(self.rate):.10g} Hz of its subject's other files"
            )

    def info(self) -> SignalInfo:
        samples = int(self.stretch.count * self._per_record * self._ratio)
        return SignalInfo(float(self.rate), self.channels, samples)

    def digest(self) -> str:
        part = [self.stretch.first, self.stretch.count]
        content = self.file.digest(index for way in self.derivations for index in way)
        return digest(content, part, self.derivations, str(self.rate))

    def load(self, start: int, stop: int) -> np.ndarray:
        stop = min(stop, self.info().samples)
        if stop <= start:
            return np.empty((len(self.channels), 0), np.float32)
        if self._ratio == 1:
            return self._own_samples(start, stop)
        return resampled(self._own_samples, self._ratio, start, stop)

    def _own_samples(self, start: int, stop: int) -> np.ndarray:
        signals, offset = self.file.header.signals, self.stretch.first * self._per_record
        ways = {
            row: way
            for row, way in enumerate(self.derivations)
            if all(signals[index].calibrated for index in way if index is not None)
        }
        needed = list(dict.fromkeys(i for way in ways.values() for i in way if i is not None))
        if [(index, None) for index in needed] == list(self.derivations):
            return self.file.read(needed, offset + start, offset + stop)
        data = np.zeros((len(self.channels), stop - start), np.float32)
        if needed:
            read = dict(
                zip(needed, self.file.read(needed, offset + start, offset + stop), strict=True)
            )
            for row, (plus, minus) in ways.items():
                data[row] = read[plus] if minus is None else read[plus] - read[minus]
        return data
