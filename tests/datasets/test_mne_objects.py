"""MNE Raw and Epochs objects."""

import subprocess
import sys

import mne
import numpy as np
import pandas as pd
import pytest
from reader_files import channels, noise, notes_of, seizure_rows, write_edf

import seizurebench as sb

mne.set_log_level("error")


def test_raw_gives_microvolts_times_and_seizures_without_being_loaded():
    write_edf("a.edf", channels("C3", "C4", "ECG"))
    write_edf("b.edf", channels("C4", "C3", "O1"), start="01.01.20 10.01.00", notes=[(5, 2, "sz")])
    first, second = mne.io.read_raw_edf("a.edf"), mne.io.read_raw_edf("b.edf").crop(tmin=3)
    first.set_channel_types({"ECG": "ecg"})
    dataset = sb.datasets.from_mne({"ann": [first, second]})
    assert dataset.records["start"].tolist() == [0, 63]
    assert seizure_rows(dataset) == [("ann_02", 2, 2)]
    np.testing.assert_allclose(dataset.read("ann_02"), noise(3, 160)[[1, 0], 48:], atol=1e-3)
    assert "ECG, O1" in notes_of(dataset)
    assert not second.preload


def test_undated_raw_and_refusals():
    raw = mne.io.RawArray(noise(1, 100) * 1e-6, mne.create_info(1, 10, "seeg"), first_samp=50)
    raw.set_annotations(mne.Annotations([4], [2], ["Seizure"]))
    assert seizure_rows(sb.datasets.from_mne(raw)) == [("subject_01", 4, 2)]
    refused = {
        "joined": mne.concatenate_raws([raw.copy(), raw.copy()]),
        "Resample": [raw, raw.copy().resample(5)],
        "ndarray": np.zeros(3),
    }
    for cause, given in refused.items():
        with pytest.raises(sb.InputError, match=cause):
            sb.datasets.from_mne(given)


def test_epochs_run_as_clips_in_their_groups():
    classes = np.arange(40) // 4 % 2
    volts = noise(40, 2, 256) * 1e-6 * (1 + 3 * classes)[:, None, None]
    events = np.column_stack([np.arange(40) * 256, np.zeros(40, int), classes + 1])
    info, names = mne.create_info(2, 128, "eeg"), {"Interictal": 1, "Preictal": 2}
    epochs = mne.EpochsArray(volts, info, events, event_id=names)
    assert "no `group`" in notes_of(sb.datasets.from_mne(epochs))
    epochs.metadata = pd.DataFrame({"group": np.arange(40) // 4})
    dataset = sb.datasets.from_mne(epochs, simulated=True)
    np.testing.assert_allclose(dataset.read("subject_01_epoch_0006"), volts[5] * 1e6, rtol=1e-6)
    assert dataset.records["group"].nunique() == 10
    (result,) = sb.run(dataset, "lda")
    assert result.score == 1


@pytest.mark.slow
def test_readers_import_no_format_library_until_it_is_needed():
    heavy = {"mne", "edfio", "h5py", "pooch", "scipy.io"}
    code = "import sys, seizurebench as sb; sb.load_dataset, sb.datasets.from_mne"
    code += f"; print({heavy} & set(sys.modules))"
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "set()"
