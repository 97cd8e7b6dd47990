"""The public files behind the standing board, by their paths below the publishers' addresses.

The few real ones at hand are used as they are. The rest are made backwards from the datasets.
"""

import io
import zipfile
from functools import cache

import edfio
import numpy as np
import pandas as pd
from scipy.io import savemat

AES = ("AlexPiche/Seizure-Prediction", "2d34b4c6f0df16728b6851175b48e52a836a2af1")
ANSWERS = ("guerrajorge/Big-Data-Project", "1086a95450cbd6378a0d5435970818ae9189ef1f")
SIENA = ("liruixinxinxin/sienawork", "89553ee01e789bc1070e18c82d3ce40378eea1ec")
KRAMER = (
    "Gaohao1996/Phase-Transfer-Entropy-Decomposition-in-Epilepsy-IEEEG-Data",
    "6619268c788661973fd367b76e1819cedf10a9e3",
)
CHB01 = ("nipunperera/seizureDetection", "4b8b8d7768827cf27cbba9c89bbb28885694157b")
CHBMIT = ("ocakgun/low-power-epilepsy-detection", "d1b68b8c859204804f28838fe54bc032326f43ce")
MELBOURNE = ("gale31/Seizure-Prediction", "ddb2bd1834ba7cce9ac5bf7011c9a4a1e92e9f01")
MELBOURNE_LABELS = (
    "epilepsyecosystem/CodeEvaluationDocs/raw/9669586c22c73ecfaea7d05a695ef7a828c065cd/"
    "CodeEvaluationInstructions/CSV/contest_test_data_labels_public.csv"
)
CHBMIT_CHANNELS = (
    "FP1-F7 F7-T7 T7-P7 P7-O1 FP1-F3 F3-C3 C3-P3 P3-O1 FP2-F4 F4-C4 C4-P4 P4-O2 FP2-F8 F8-T8 T8-P8 "
    "P8-O2 FZ-CZ CZ-PZ"
)
SUMMARY = "chb01/chb01-summary.txt"
SIENA_CHANNELS = "Fp1 FP2 F7 F3 Fz F4 F8 T3 C3 Cz C4 T4 T5 P3 Pz P4 T6"


def raw_path(repository, name):
    return f"{repository[0]}/raw/{repository[1]}/{name}"


def archive_path(repository):
    return f"{repository[0]}/archive/{repository[1]}.zip"


def archive(repository, members, compression=zipfile.ZIP_STORED):
    stream, top = io.BytesIO(), f"{repository[0].split('/')[1]}-{repository[1]}"
    litter = {"main.py": b"raise SystemExit", "preprocessed/model.pkl": b"cos\nabort\n(tR."}
    with zipfile.ZipFile(stream, "w", compression) as zipped:
        zipped.mkdir(top)
        # Nothing may rely on the order in which they are packed.
        for name, content in sorted({**members, **litter}.items(), reverse=True):
            zipped.writestr(f"{top}/{name}", content)
    return stream.getvalue()


def matlab(**variables):
    stream = io.BytesIO()
    savemat(stream, variables)
    return stream.getvalue()


def real(samples, dataset):
    folder = samples / "upstream" / dataset
    paths = (path for path in folder.rglob("*") if path.suffix in (".mat", ".edf"))
    return {path.relative_to(folder).as_posix(): path.read_bytes() for path in paths}


def rows_of(folder, subjects=None):
    for file, rows in pd.read_csv(folder / "records.csv").groupby("file", sort=False):
        if subjects is None or rows["subject"].iloc[0] in subjects:
            yield from zip(rows.itertuples(), np.load(folder / file), strict=True)


def aes2014(data_root, samples, subjects=None):
    clips = {
        f"preprocessed/cnn/{row.subject}/{row.record}.mat": matlab(
            data=values.astype(float),
            data_length_sec=600,
            sequence=np.inf if row.role == "test" else int(row.position),
        )
        for row, values in rows_of(data_root / "aes2014", subjects)
    }
    clips |= {name: body for name, body in real(samples, "aes2014").items() if name in clips}
    key = "SzPrediction_answer_key.csv"
    return {
        archive_path(AES): archive(AES, clips),
        raw_path(ANSWERS, key): (samples / "aes2014-labels" / key).read_bytes(),
    }


def siena_clips(data_root, samples):
    names = (samples / "upstream/siena-clips/file-list.txt").read_text().split()

    def order(name):
        recording, number, kind = name.split("/")[-1].removesuffix(".edf").split("_")
        return recording, kind, int(number.removeprefix("trail"))

    header = _siena_header()
    clips = dict.fromkeys(names, _siena_edf(header, np.zeros((17, 1250))))
    used = [name for name in names if order(name)[:2] not in [("PN10-1", "pos"), ("PN14-3", "pos")]]
    rows = rows_of(data_root / "siena-clips")
    for name, (_, values) in zip(sorted(used, key=order), rows, strict=True):
        clips[name] = _siena_edf(header, values.astype(float))
    return {archive_path(SIENA): archive(SIENA, clips | real(samples, "siena-clips"))}


def _siena_header():
    """Its levels are the odd tenths, which round to every quarter and to both zeros."""
    signals = [
        edfio.EdfSignal(np.zeros(3000), 500, label=label, physical_range=(-6553.5, 6553.5))
        for label in reversed(SIENA_CHANNELS.split())
    ]
    return edfio.Edf(signals, data_record_duration=6).to_bytes()[: 256 * 18]


def _siena_edf(header, values):
    digital = np.zeros((17, 3000), "<i2")
    digital[:, :2500:2] = np.floor(values / 0.2 + np.copysign(1e-6, values))
    return header + digital[::-1].tobytes()


def chbmit_clips(data_root, samples):
    names = (samples / "upstream/chbmit-clips/file-list.txt").read_text().split()
    seizures = {}
    for row, values in rows_of(data_root / "chbmit-clips"):
        seizures.setdefault(row.group, []).append((row, values))
    # What is left out must not even be read.
    left_out = ("chb11_99", "chb12_27", "chb12_28", "chb12_29")
    files = {name: b"no EDF" for name in names if name.split("/")[-1].startswith(left_out)}
    for number, (seizure, clips) in enumerate(seizures.items()):
        # The last clip tells the seizure's length, but for the seconds that make no whole clip.
        seconds = 5 * (clips[-1][0].position + 1) - 60 + number % 5
        for label, start, name in (
            ("ictal", 0, f"data/processed/seizures/{seizure}-seizure.edf"),
            ("postictal", 60, f"data/processed/normal/{seizure}.edf"),
        ):
            assert name in names
            own = {5 * row.position - start: values for row, values in clips if row.label == label}
            files[name] = chbmit_edf(seizure[:5], seconds, own)
    files |= {name: body for name, body in real(samples, "chbmit-clips").items() if name in files}
    return {archive_path(CHBMIT): archive(CHBMIT, files)}


def chbmit_edf(case, seconds, clips_by_second):
    """With the channels reversed, and then a second T8-P8 that is flat."""
    limit = {"chb10": 1200, "chb15": 2000}.get(case, 800)
    digital = np.zeros((seconds, 19, 256), "<i2")
    for second, values in clips_by_second.items():
        levels = np.round(values[::-1].astype(float) * 4095 / (2 * limit) - 0.5)
        digital[second : second + 5, :18] = levels.reshape(18, 5, 256).swapaxes(0, 1)
    header = _chbmit_header(limit)
    return header[:236] + b"%-8d" % seconds + header[244:] + digital.tobytes()


@cache
def _chbmit_header(limit):
    ranges = {"physical_range": (-limit, limit), "digital_range": (-2048, 2047)}
    labels = [*reversed(CHBMIT_CHANNELS.split()), "T8-P8"]
    signals = [edfio.EdfSignal(np.zeros(256), 256, label=label, **ranges) for label in labels]
    return edfio.Edf(signals).to_bytes()[: 256 * 20]


def melbourne2016_features(data_root, samples):
    files = real(samples, "melbourne2016-features")
    labels = samples / "melbourne2016/contest_test_data_labels_public.csv"
    return {raw_path(MELBOURNE, name): body for name, body in files.items()} | {
        MELBOURNE_LABELS: labels.read_bytes()
    }


def kramer2008(data_root, samples):
    files = {
        f"sz{number}_{label[:3]}_clean.mat": matlab(
            **{f"{label}{number}": np.load(path).T.astype(float)}
        )
        for number in range(1, 9)
        for label in ("preictal", "ictal")
        for path in [data_root / f"kramer2008/seizure{number}_{label}.npy"]
    }
    files |= real(samples, "kramer2008")
    return {raw_path(KRAMER, name): body for name, body in files.items()}


def chb01_bandpower(data_root, samples):
    files = {raw_path(CHB01, name): body for name, body in real(samples, "chb01-bandpower").items()}
    return files | {SUMMARY: (samples / "chbmit" / SUMMARY).read_bytes()}


def bonn(data_root, samples):
    places = ("21874/z.zip", "21872/o.zip", "21871/n.zip", "21870/f.zip", "21875/s.zip")
    return {place: (data_root / "bonn" / place[-5:]).read_bytes() for place in places}
