"""The contests' label files give the same labels when a spreadsheet has saved them."""

import pandas as pd
import pytest

import seizurebench as sb

pytestmark = pytest.mark.slow


@pytest.mark.parametrize("layout", ["aes2014", "melbourne2016"])
def test_labels_in_a_workbook(layout):
    folder = sb.datasets.simulate(layout, "contest", subjects=1)
    expected = sb.load_dataset(folder).records
    assert (expected["label"][expected["role"] == "test"] != "").any()
    for path in list(folder.glob("*.csv")):
        cells = pd.read_csv(path, header=None)
        cells.to_excel(path.with_suffix(".xlsx"), header=False, index=False)
        # Excel's lock file, beside a workbook that is open.
        path.with_name(f"~${path.stem}.xlsx").write_bytes(b"\x04user")
        path.unlink()
    pd.testing.assert_frame_equal(sb.load_dataset(folder).records, expected)
