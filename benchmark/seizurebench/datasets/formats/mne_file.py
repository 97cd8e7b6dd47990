"""BrainVision, EEGLAB and FIF recordings, read by MNE and presented as EDF files are.

They then get the same choice of channels, montage and resampling.
"""

import math
import warnings
from collections.abc import Iterable, Sequence
from fractions import Fraction
from functools import lru_cache
from importlib.util import find_spec
from pathlib import Path
from typing import Any

import numpy as np

from seizurebench.common.storage import digest, file_digest
from seizurebench.datasets.formats.edf.file import EdfFile, Stretch
from seizurebench.datasets.formats.edf.header import Header, Signal
from seizurebench.datasets.formats.events import Event, joins_among
from seizurebench.datasets.formats.marks import marker_text
from seizurebench.datasets.formats.units import microvolts_in
from seizurebench.datasets.limits import check_signal_size
from seizurebench.datasets.reading import Reading
from seizurebench.errors import InputError, MissingExtra

MNE_SUFFIXES = (".vhdr", ".set", ".fif")
_MICROVOLTS_PER_VOLT = 1e6


class MneFile(EdfFile):
    """A data record is one sample here."""

    def __init__(self, path: Path, record: str = "") -> None:
        self.path, self._record = path, record
        raw = self._raw()
        rate, date = float(raw.info["sfreq"]), raw.info["meas_date"]
        check_signal_size(path, len(raw.ch_names), rate)
        if raw.n_times < 1:
            raise self.fault("holds no samples")
        self._parts = sorted({path, *(Path(name) for name in raw.filenames if name)})
        self._first_onset = float(raw.first_time)
        self.stretches = [Stretch(0, int(raw.n_times), 0.0)]
        self.header = Header(
            signals=tuple(_signals(raw)),
            sample_bytes=4,
            data_records=int(raw.n_times),
            record_seconds=1 / Fraction(rate).limit_denominator(1000),
            start=date.timestamp() if date else math.nan,
            date_hidden=False,
            discontinuous=False,
            simulated=False,
            surplus_bytes=0,
        )

    @property
    def joins(self) -> list[float]:
        """Where recording was paused or a part was cut out, in seconds."""
        return joins_among(self.annotations(), self.seconds)

    def digest(self, indices: Iterable[int | None]) -> str:
        return digest(super().digest(indices), [file_digest(part) for part in self._parts])

    def annotations(self, reading: Reading | None = None) -> list[Event]:
        notes, sample_seconds = self._raw().annotations, float(self.header.record_seconds)
        has_types = self.path.suffix.lower() == ".vhdr"
        return [
            # BrainVision gives an instant one sample.
            Event(
                float(onset) - self._first_onset,
                float(duration) if duration > 1.5 * sample_seconds else 0.0,
                marker_text(str(text)) if has_types else str(text),
            )
            for onset, duration, text in zip(
                notes.onset, notes.duration, notes.description, strict=True
            )
        ]

    def read(self, indices: Sequence[int], start: int, stop: int) -> np.ndarray:
        raw = self._raw()
        try:
            values = raw.get_data(list(indices), start, stop, verbose="error")
        except (OSError, ValueError, RuntimeError, AssertionError) as error:
            raise self.fault(f"cannot be read ({error})") from error
        signals = [self.header.signals[index] for index in indices]
        scales = np.array([signal.gain * (signal.microvolts or 1) for signal in signals])
        return np.asarray(values * scales[:, None], np.float32)

    def _raw(self) -> Any:
        if find_spec("mne") is None:
            raise MissingExtra(
                "Signals in BrainVision, EEGLAB or FIF files need the mne extra. "
                'In the seizurebench checkout, run: pip install ".[mne]"'
            )
        try:
            status = self.path.stat()
            return _open(self.path, (status.st_size, status.st_mtime_ns, status.st_ino))
        # MNE's readers raise errors of every kind on a damaged file.
        except Exception as error:
            raise InputError(
                f"{self.path}: is not EDF, and MNE cannot read it ({error}). Export it as EDF, "
                "open it yourself and pass it to seizurebench.datasets.from_mne, or leave it out "
                f"with --set exclude={self._record or self.path.stem}."
            ) from error


@lru_cache(maxsize=1)
def _open(path: Path, stamp: tuple[int, ...]) -> Any:
    """The last file stays open, since its stretches are asked for one after another."""
    import mne

    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        return mne.io.read_raw(path, verbose="error")


def _signals(raw: Any) -> Iterable[Signal]:
    """MNE gives volts where it knows the unit, and the stored numbers where it does not."""
    from mne.io.constants import FIFF

    stated = getattr(raw, "_orig_units", None) or {}
    for channel, kind in zip(raw.info["chs"], raw.get_channel_types(), strict=True):
        name = channel["ch_name"]
        if kind == "stim":
            yield Signal(name, "boolean", 1)
        elif channel["unit"] == FIFF.FIFF_UNIT_V:
            yield Signal(name, "uV", 1, gain=_MICROVOLTS_PER_VOLT)
        else:
            unit = stated.get(name, "")
            yield Signal(name, "" if unit == "n/a" or microvolts_in(unit) else unit, 1)
