"""The signal itself."""

from dataclasses import dataclass

import numpy as np

from seizurebench.views.base import ExampleInfo, View, ViewPlan


@dataclass(frozen=True)
class Raw(View):
    """(channels, time), resampled to `rate` Hz within the example if one is given."""

    rate: float | None = None

    def plan(self, info: ExampleInfo) -> ViewPlan:
        info.require_raw()
        return ViewPlan(self, rate=self.rate or info.rate)

    def compute(self, data: np.ndarray, info: ExampleInfo) -> np.ndarray:
        samples = round(info.seconds * self.rate) if self.rate else info.samples
        if samples == info.samples:
            return data
        from scipy.signal import resample

        return np.asarray(resample(data, samples, axis=-1))
