"""A feature table of a million cells, as a workbook and as CSV."""

import time

import numpy as np
import openpyxl
import pandas as pd

import seizurebench as sb


def test_a_workbook_of_a_million_cells_against_its_csv(speed_up):
    rows = np.arange(20_000)
    table = pd.DataFrame(np.random.default_rng(0).normal(size=(len(rows), 48)).round(6))
    table = table.add_prefix("feature").assign(group=rows // 10, label=rows // 10 % 2)
    table.to_csv("features.csv", index=False)
    book = openpyxl.Workbook(write_only=True)
    sheet = book.create_sheet()
    for row in (table.columns, *table.itertuples(index=False)):
        sheet.append(list(row))
    book.save("features.xlsx")

    workbook, text = sb.load_dataset("features.xlsx"), sb.load_dataset("features.csv")
    for record in text.records["record"][::500]:
        np.testing.assert_array_equal(workbook.read(record), text.read(record))
    faster = speed_up(
        lambda: sb.load_dataset("features.xlsx"),
        lambda: sb.load_dataset("features.csv"),
        rounds=3,
        clock=time.process_time,
    )
    assert 1 / faster <= 5
