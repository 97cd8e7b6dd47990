"""One subject's tested time on an axis of ticks, where SzCORE's rules are applied.

SzCORE scores each file on its own, and a fold's tested time comes in many pieces. Scoring them one
by one, for thousands of surrogates, would be too slow. So the pieces are laid on one axis, too far
apart for an event in one to touch another, and are scored together.
"""

import numpy as np
import pandas as pd

from seizurebench.metrics import events
from seizurebench.metrics.chance import surrogate_onsets
from seizurebench.metrics.events import TICKS_PER_SECOND, EventCounts, SampleCounts, event_f1
from seizurebench.metrics.resampling import RESAMPLES
from seizurebench.metrics.spans import Spans
from seizurebench.metrics.tallies import TIME_BLOCKS
from seizurebench.tasks.subject_time import SubjectTime
from seizurebench.tracks.spec import Track


class Files:
    """Stretches of time that are each scored as a file of their own.

    They lie on one axis of ticks, too far apart for an event of one to touch another.
    """

    def __init__(self, files: Spans, seizures: Spans, ahead_seconds: float) -> None:
        self._files = files
        self._lengths = np.maximum(1, np.round((files.stops - files.starts) * TICKS_PER_SECOND))
        #: A detector that is trained to look ahead may fire that much earlier.
        self.before = events.BEFORE_TICKS + round(ahead_seconds * TICKS_PER_SECOND)
        self._spacing = self.before + events.AFTER_TICKS + events.MERGE_TICKS
        room = self._lengths + self._spacing
        self._offsets = np.cumsum(room) - room
        self._ictal = self.in_ticks(seizures)
        self.reference = events.merged(self._ictal.starts, self._ictal.stops)
        parts, self.seizure_of_target = events.pieces(self.reference)
        self.targets = events.tolerated(parts, self.before)
        self.seconds = float(self._lengths.sum() / TICKS_PER_SECOND)
        outside = ~files.meets(seizures.starts + 1e-6, seizures.stops - 1e-6)
        self.seizures_outside = Spans(seizures.starts[outside], seizures.stops[outside])

    def in_ticks(self, spans: Spans) -> Spans:
        """From the subject's axis, cut where a file ends."""
        first = np.searchsorted(self._files.stops, spans.starts + 1e-6, "right")
        counts = (np.searchsorted(self._files.starts, spans.stops - 1e-6) - first).clip(min=0)
        which = np.repeat(np.arange(len(spans)), counts)
        file = first[which] + np.arange(len(which)) - (np.cumsum(counts) - counts)[which]
        return Spans.of(*self._ticks(file, spans.starts[which], spans.stops[which]))

    def instants(self, seconds: np.ndarray) -> Spans:
        """A tick for each of these tested times. Between two files, it is the earlier one's."""
        file = np.searchsorted(self._files.stops, seconds - 1e-3).clip(max=len(self._files) - 1)
        return Spans.of(*self._ticks(file, seconds, seconds))

    def in_seconds(self, ticks: np.ndarray) -> np.ndarray:
        """Back on the subject's axis."""
        file = self._file_at(ticks)
        return np.asarray(
            self._files.starts[file] + (ticks - self._offsets[file]) / TICKS_PER_SECOND
        )

    def event_counts(self, detected: Spans) -> EventCounts:
        total = EventCounts()
        for offset, length in zip(self._offsets, self._lengths, strict=True):
            ictal, found = (_within(spans, offset, length) for spans in (self.reference, detected))
            if len(ictal) or len(found):
                total += events.count_events(ictal, found, int(length), self.before)
            else:
                total += EventCounts(seconds=length / TICKS_PER_SECOND)
        return total

    def sample_counts(self, on: Spans) -> SampleCounts:
        """Each file's seconds are counted from its own start."""
        begins = np.cumsum(np.ceil(self._lengths / TICKS_PER_SECOND) + 1)

        def in_files(spans: Spans) -> Spans:
            file = self._file_at(spans.starts)
            shift = np.r_[0, begins][file] - self._offsets[file] / TICKS_PER_SECOND
            return Spans(*(t / TICKS_PER_SECOND + shift for t in (spans.starts, spans.stops)))

        seconds = (self._lengths // TICKS_PER_SECOND).sum()
        return events.count_samples(in_files(self._ictal), in_files(on), seconds)

    def per_block(self, ticks: np.ndarray) -> np.ndarray:
        """How many of these times fall in each equal part of the tested time."""
        passed = ticks - self._file_at(ticks) * self._spacing
        return np.histogram(passed, TIME_BLOCKS, (0, self._lengths.sum()))[0]

    def surrogate_f1(self, detected: Spans, random: np.random.Generator) -> np.ndarray:
        """The detections' F1 for seizures that are moved about within the tested time."""
        reference, found = self._joined(self.reference), self._joined(events.pieces(detected)[0])
        lengths, total = reference.stops - reference.starts, self._lengths.sum()
        moved = surrogate_onsets(reference.starts, lengths, total, RESAMPLES, random)
        parts, parent = events.pieces(reference)
        targets = events.tolerated(parts, self.before)
        shifts = (moved - reference.starts)[:, parent]
        counts = events.hits_and_false_alarms(
            targets.starts + shifts, targets.stops + shifts, found
        )
        return np.asarray(event_f1(len(parts), *counts))

    def _ticks(
        self, file: np.ndarray, starts: np.ndarray, stops: np.ndarray
    ) -> tuple[np.ndarray, np.ndarray]:
        begin, offset = self._files.starts[file], self._offsets[file]
        first, last = events.in_ticks(starts - begin, stops - begin, self._lengths[file])
        return first + offset, last + offset

    def _file_at(self, ticks: np.ndarray) -> np.ndarray:
        return np.asarray(np.searchsorted(self._offsets, ticks, "right") - 1)

    def _joined(self, spans: Spans) -> Spans:
        """On an axis with no space between the files."""
        shift = self._file_at(spans.starts) * self._spacing
        return Spans(spans.starts - shift, spans.stops - shift)


class Stretches(Files):
    """One subject's unbroken runs of windows."""

    def __init__(self, windows: pd.DataFrame, time: SubjectTime, track: Track) -> None:
        ends, untils = windows["end"].to_numpy(), windows["until"].to_numpy()
        records = pd.factorize(windows["record"])[0]
        self._begins = np.r_[
            True, (np.diff(records) != 0) | (np.diff(ends) > 1.5 * time.stride_seconds)
        ]
        starts = (ends - windows["duration"].to_numpy())[self._begins]
        runs = Spans(starts, untils[np.roll(self._begins, -1)])
        super().__init__(runs, time.seizures, track.seconds("ahead"))
        # A detection begins when its window has been seen, so it depends on the past alone.
        self._decisions = self._ticks(np.cumsum(self._begins) - 1, ends, untils)
        # A file's last window may leave no time for its decision to hold in.
        self._lasts = untils > ends + 1e-6

    def streaks(self, positive: np.ndarray) -> np.ndarray:
        """How many windows in a row have been positive, up to and with each."""
        index = np.arange(len(positive))
        last_break = np.where(positive, np.where(self._begins, index - 1, -1), index)
        return np.asarray(index - np.maximum.accumulate(last_break))

    def held(self, scores: np.ndarray, lengths: np.ndarray) -> np.ndarray:
        """The lowest of each window's last `lengths` scores, or 0 while there are not so many.

        A detection is on exactly where this reaches the threshold.
        """
        seen, lowest = self.streaks(np.ones(len(scores), bool)), np.zeros(len(scores))
        for length in np.unique(lengths):
            own = (lengths == length) & (seen >= length)
            lowest[own] = pd.Series(scores).rolling(int(length)).min().to_numpy()[own]
        return lowest

    def detections(self, on: np.ndarray) -> Spans:
        return events.merged(self._decisions[0][on], self._decisions[1][on])

    def time_on(self, on: np.ndarray) -> Spans:
        """Unlike `detections`, with short pauses left open."""
        return Spans.of(*(ticks[on & self._lasts] for ticks in self._decisions))


def _within(spans: Spans, offset: float, length: float) -> Spans:
    own = slice(*np.searchsorted(spans.starts, [offset, offset + length]))
    return Spans(spans.starts[own] - offset, spans.stops[own] - offset)
