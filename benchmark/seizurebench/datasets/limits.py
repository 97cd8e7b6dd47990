"""Limits on size. Each lies well above real data, and is checked before any decoding."""

from seizurebench.errors import InputError

#: Dense intracranial arrays have about 1,000.
MAX_CHANNELS = 4096
#: Microelectrodes are sampled at about 30 kHz.
MAX_RATE_HZ = 1e6
#: What one compressed array may unpack to. The largest 2014 clip is 144 MB.
MAX_UNPACKED_BYTES = 2 << 30
#: A signal in a .csv or .txt file. An hour of scalp EEG takes about 170 MB.
MAX_TEXT_SIGNAL_BYTES = 1 << 30
#: The TUH corpus has about 70,000 recordings.
MAX_FILES = 2_000_000
#: Continuous stretches in one discontinuous EDF file.
MAX_STRETCHES = 10_000
#: One downloaded file. The largest of CHB-MIT is under 200 MB.
MAX_DOWNLOAD_BYTES = 1 << 30
#: What a downloaded zip file of a whole dataset may unpack to.
MAX_UNPACKED_DOWNLOAD_BYTES = 64 << 30
#: Simulated data. The 2014 challenge has about 50 billion values.
MAX_SIMULATED_SUBJECTS = 10_000
MAX_SIMULATED_RECORDS = 500_000
MAX_SIMULATED_SEIZURES = 100_000
MAX_SIMULATED_VALUES = 10**11
#: Made in one piece: a clip, or a minute of a recording. Each value takes some 30 bytes meanwhile.
MAX_SIMULATED_PIECE_VALUES = 50_000_000
MAX_SIMULATED_PIECE_SAMPLES = 10_000_000
#: A simulated EDF file, which is written in one piece.
MAX_WRITTEN_VALUES = 150_000_000


def check_signal_size(where: object, channels: int, rate: float) -> None:
    if channels > MAX_CHANNELS:
        raise InputError(
            f"{where}: has {channels:,} channels, and the limit is {MAX_CHANNELS:,}. "
            "Check that it is laid out as (channels, time)."
        )
    if not 0 < rate <= MAX_RATE_HZ:
        raise InputError(
            f"{where}: has a sampling rate of {rate:g} Hz. "
            f"Give one above 0 and up to {MAX_RATE_HZ:,.0f} Hz."
        )
