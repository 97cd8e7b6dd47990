"""Files in the original formats, written without seizurebench."""

from pathlib import Path

import numpy as np
from scipy.io import savemat

import seizurebench as sb

SMALL_RECORDINGS = {
    "subjects": 1,
    "channels": 2,
    "rate": 64,
    "files": 6,
    "file_seconds": 600,
    "long_gap_seconds": 60,
    "preictal_seconds": 240,
    "signature": 1.5,
}
SMALL_CLIPS = {"subjects": 1, "channels": 2, "clip_seconds": 2, "signature": 2}


def noise(*shape, seed=0):
    return np.random.default_rng(seed).integers(-500, 500, shape).astype(np.int16)


def write(path, content):
    path = Path(path)
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_bytes(content.encode() if isinstance(content, str) else content)
    return path


def write_mat(path, compressed=False, **variables):
    Path(path).parent.mkdir(parents=True, exist_ok=True)
    savemat(path, variables, do_compression=compressed)
    return Path(path)


def write_clip(folder, subject, kind, number, sequence=None, data=None, compressed=False):
    data = noise(2, 400, seed=number) if data is None else data
    struct = {
        "data": data,
        "data_length_sec": 1,
        "sampling_frequency": 399.6097561,
        "channels": np.array([[f"NVC_{n:03}" for n in range(len(data))]], object),
        **({} if sequence is None else {"sequence": sequence}),
    }
    path = Path(folder) / subject / f"{subject}_{kind}_segment_{number:04}.mat"
    return write_mat(path, compressed, **{f"{kind}_segment_{number}": struct})


def write_edf(
    path,
    signals,
    rate=16,
    start="01.01.20 10.00.00",
    *,
    onsets=None,
    notes=(),
    kind="EDF+C",
    unit="uV",
    flat=(),
    patient="X",
    records=None,
    recording="X",
    digital=(-32768, 32767),
    physical=(-32768, 32767),
):
    """An EDF file, byte by byte, whose physical values equal its digital ones.

    `signals` are (label, samples). Data records last 1 s and begin at `onsets`. `unit` is one
    for all signals or a list, as text or bytes.
    """
    count = len(signals[0][1]) // rate
    rows = [(label, np.asarray(values, "<i2").reshape(count, -1)) for label, values in signals]
    annotated = onsets is not None or notes
    if annotated:
        stamps = [f"+{onset}\x14\x14\0".encode() for onset in onsets or range(count)]
        for onset, duration, text in notes:
            span = f"+{onset}" + (f"\x15{duration}" if duration else "")
            stamps[0] += f"{span}\x14{text}\x14\0".encode("latin-1")
        raw = b"".join(stamp.ljust(200, b"\0") for stamp in stamps)
        rows.append(("EDF Annotations", np.frombuffer(raw, "<i2").reshape(count, -1)))
    labels = [label for label, _ in rows]
    fields = [
        (8, ["0"]),
        (80, [patient, recording]),
        (8, [*start.split(), 256 * (len(rows) + 1)]),
        (44, [kind if annotated else ""]),
        (8, [count if records is None else records, 1]),
        (4, [len(rows)]),
        (16, labels),
        (80, [""] * len(rows)),
        (8, ([*unit, ""] if isinstance(unit, list) else [unit] * len(rows))[: len(rows)]),
        (8, [value for value in (*physical, digital[0]) for _ in rows]),
        (8, [digital[0] if label in flat else digital[1] for label in labels]),
        (80, [""] * len(rows)),
        (8, [values.shape[1] for _, values in rows]),
        (32, [""] * len(rows)),
    ]
    header = b"".join(
        (value if isinstance(value, bytes) else str(value).encode()).ljust(width)
        for width, values in fields
        for value in values
    )
    return write(path, header + np.hstack([values for _, values in rows]).tobytes())


def channels(*labels, seconds=10, rate=16, seed=0):
    return list(zip(labels, noise(len(labels), seconds * rate, seed=seed), strict=True))


def seizure_rows(dataset):
    return [tuple(row) for row in dataset.seizures[["record", "onset", "duration"]].to_numpy()]


def notes_of(dataset):
    return "\n".join(dataset.notes)


def warnings_of(folder):
    """What `data check` finds, one problem a line."""
    return "\n".join(sb.datasets.check(folder).problems["message"])
