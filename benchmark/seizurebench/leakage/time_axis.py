"""Rows in time. All clocks lie on one axis, far enough apart never to meet.

`splits/blocks.py` measures the embargo too, and the two share no code on purpose: the audit must
not trust the splitter. With one function for both, a fault in it would make a leak and hide it.
"""

import numpy as np
import pandas as pd

#: Times written to the millisecond may make touching windows overlap by this much.
ROUNDING_SECONDS = 1.5e-3


class TimeAxis:
    def __init__(
        self, starts: np.ndarray, durations: np.ndarray, clocks: np.ndarray, reach_seconds: float
    ) -> None:
        """`clocks` are numbered from 0. `reach_seconds` is the widest margin that will be asked."""
        self.known, self.clocks = ~np.isnan(starts), clocks
        durations = np.nan_to_num(durations)
        first, last = np.full(clocks.max() + 1, np.inf), np.full(clocks.max() + 1, -np.inf)
        np.fmin.at(first, clocks, starts)
        np.fmax.at(last, clocks, starts + durations)
        spans = np.maximum(last - first, 0) + reach_seconds + 1
        self.starts = starts - first[clocks] + (np.cumsum(spans) - spans)[clocks]
        self.ends = self.starts + durations
        self._slack = max(ROUNDING_SECONDS, 4 * float(np.spacing(spans.sum())))

    def in_order(self, rows: np.ndarray) -> np.ndarray:
        """Those of the rows whose times are known, earliest first."""
        rows = rows[self.known[rows]]
        return rows[np.argsort(self.starts[rows], kind="stable")]

    def within(
        self, others: np.ndarray, rows: np.ndarray, margin_seconds: float = 0
    ) -> tuple[np.ndarray, np.ndarray]:
        """The `rows` that overlap one of `others` or come within the margin, and the nearest such.

        Both arguments come from `in_order`.
        """
        if not len(others):
            return rows[:0], rows[:0]
        starts, ends = self.starts[others], self.ends[others]
        latest_end = np.maximum.accumulate(ends)
        # The nearest is the next to start, or of those that have started the last to end.
        following = np.searchsorted(starts, self.starts[rows])
        is_latest = np.where(ends == latest_end, np.arange(len(others)), 0)
        earlier = np.maximum.accumulate(is_latest)[np.maximum(following - 1, 0)]
        later = np.minimum(following, len(others) - 1)
        own_starts, own_ends = self.starts[rows], self.ends[rows]
        before, after = (
            np.maximum(starts[other] - own_ends, own_starts - ends[other])
            for other in (earlier, later)
        )
        hit = np.minimum(before, after) < margin_seconds - self._slack
        return rows[hit], others[np.where(before <= after, earlier, later)[hit]]

    def gaps(self, rows: np.ndarray, others: np.ndarray) -> np.ndarray:
        """The seconds between each row and its other. Below 0, the two overlap."""
        return np.asarray(
            np.maximum(self.starts[others] - self.ends[rows], self.starts[rows] - self.ends[others])
        )

    def before(self, others: np.ndarray, rows: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The `rows` after whose start one of `others` starts on the same clock, and that other."""
        following = np.searchsorted(self.starts[others], self.starts[rows] + self._slack)
        rows, later = rows[following < len(others)], others[following[following < len(others)]]
        same = self.clocks[rows] == self.clocks[later]
        return rows[same], later[same]


def combined(first: np.ndarray, second: np.ndarray) -> np.ndarray:
    """One number per pair of codes, from 0; -1 where `second` is unknown."""
    known, codes = second >= 0, np.full(len(second), -1)
    pairs = (first[known].astype(np.int64) + 1) * (second.max(initial=0) + 1) + second[known]
    codes[known] = pd.factorize(pairs)[0]
    return codes
