"""Tables in workbooks, rows that are no entries, and tables that are too large."""

import datetime as dt
import re
import zipfile

import numpy as np
import openpyxl
import pandas as pd
import pytest

import seizurebench as sb
from seizurebench.tables import read_table

HEADER = ["Record", "Subject", "Start"]
ROWS = [["a", "p1", 0], ["b", "p1", 12.5], ["c", 7, 1234.567]]


def workbook(path, change=None, **sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    if change:
        change(book)
    book.save(path)
    return path


def rewritten(path, change):
    with zipfile.ZipFile(path) as archive:
        parts = {name: archive.read(name) for name in archive.namelist()}
    parts["xl/worksheets/sheet1.xml"] = change(parts["xl/worksheets/sheet1.xml"])
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in parts.items():
            archive.writestr(name, content)
    return path


def entries(path):
    table = read_table(path, ["record", "start"])
    columns = (table.text("record"), table.names("subject"), table.seconds("start"))
    return [list(row) for row in zip(*columns, strict=True)]


def hide_old(book):
    book["Old"].sheet_state = "hidden"


LAID_OUT = {
    "title": {"Data": [["Ward 3, spring"], [], HEADER, *ROWS]},
    "offset": {"Data": [[], *([None, *row] for row in [HEADER, *ROWS])]},
    "later sheet": {"Notes": [["Exported on Monday"]], "Data": [HEADER, *ROWS], "Spare": [HEADER]},
    "hidden sheet": {"Old": [HEADER, ROWS[0]], "Data": [HEADER, *ROWS], "change": hide_old},
    "named sheet": {"Old": [HEADER, ROWS[0]], "Book": [HEADER, *ROWS]},
    "margin note": {"Data": [HEADER, [*ROWS[0], None, "check"], *ROWS[1:]]},
    "units": {"Data": [HEADER, [None, None, "(s)"], *ROWS]},
    "total": {"Data": [HEADER, *ROWS, [], ["Total", None, "=SUM(C2:C4)"]]},
    "merged": {
        "Data": [HEADER, *ROWS],
        "change": lambda book: book["Data"].merge_cells("B2:B3"),
    },
}


@pytest.mark.parametrize("way", LAID_OUT)
def test_a_workbook_reads_the_same_however_it_is_laid_out(tmp_path, way):
    path = workbook(tmp_path / "book.xlsx", **LAID_OUT[way])
    assert entries(path) == [["a", "p1", 0], ["b", "p1", 12.5], ["c", "7", 1234.567]]


def test_two_sheets_that_could_be_meant_are_named(tmp_path):
    path = workbook(tmp_path / "book.xlsx", May=[HEADER, ROWS[0]], June=[HEADER, ROWS[1]])
    with pytest.raises(sb.InputError, match="sheets May, June"):
        entries(path)
    assert read_table(path, ["record"], sheet="june").text("record").tolist() == ["b"]


@pytest.mark.parametrize(
    ("cell", "seconds"),
    [
        (dt.time(22, 0, 30, 250_000), 79_230.25),
        (dt.timedelta(hours=27, seconds=1.5), 97_201.5),
        (dt.datetime(1970, 1, 2, 0, 0, 5), 86_405),
        (dt.datetime(1900, 1, 1, 0, 0, 15), 86_415),
        ("0 days 00:05:00", 300),
        ("1 days 00:00:00.500000", 86_400.5),
        ("2 days, 1:00:00", 176_400),
        ("-1 days +23:59:00", -60),
        ("3 days", 259_200),
        ("P0DT0H5M1S", 301),
        ("2 min 3 s", 123),
        ("600s", 600),
        ("12:00:30 AM", 30),
        ("1:00:30 pm", 46_830),
    ],
)
def test_times_in_every_form_are_seconds(tmp_path, cell, seconds):
    path = workbook(tmp_path / "book.xlsx", Data=[HEADER, ["a", "p1", cell]])
    assert entries(path) == [["a", "p1", seconds]]


def test_a_formula_gives_its_value_and_is_named_without_one(tmp_path):
    path = workbook(tmp_path / "book.xlsx", Data=[HEADER, ["a", "p1", "=6*7"]])
    assert read_table(path, ["record"]).text("record").tolist() == ["a"]
    with pytest.raises(sb.InputError, match=r"line 2: start.*formula without a value"):
        entries(path)
    rewritten(path, lambda xml: re.sub(rb"<v ?/>|<v></v>", b"<v>42</v>", xml))
    assert entries(path) == [["a", "p1", 42]]


@pytest.mark.parametrize(
    ("last", "left_out"),
    [
        ("Total,,9", True),
        ("GRAND TOTAL:,2 people,9", True),
        (",Sum,9", True),
        ("p1 Total,,9\nd,p2,3", True),
        ("Mean,,4\nMax,,9", True),
        ("total,p1,9", False),
        ("Max,2,9", False),
    ],
)
def test_a_total_is_left_out_with_a_note(tmp_path, caplog, last, left_out):
    (tmp_path / "t.csv").write_text(f"record,subject,start\na,p1,4\nb,p1,5\n{last}\n")
    table = read_table(tmp_path / "t.csv", ["record"])
    assert (9 not in table.numbers("start")) == left_out
    assert ("line 4" in "".join(table.notes)) == ("line 4" in caplog.text) == left_out


@pytest.mark.parametrize("odd", ["", "\n", ",,\n", "x,y\n", '"two\nlines",p,1\n', "# note\n"])
def test_a_long_table_reads_as_a_short_one(tmp_path, odd):
    def cells(repeats):
        rows = f'record,subject,start\n\'=a, p1 ,1\n{odd}"b,c",,2\n' + "z,p,3\n" * repeats
        (tmp_path / "t.csv").write_text(rows)
        return read_table(tmp_path / "t.csv", ["record"]).cells

    short = cells(3)
    pd.testing.assert_frame_equal(cells(3000)[: len(short)], short, check_index_type=False)


def test_numbers_are_read_to_the_last_bit(tmp_path):
    values = np.random.default_rng(0).normal(size=3000) * np.logspace(-30, 30, 3000)
    pd.DataFrame({"x": values}).to_csv(tmp_path / "t.csv", index=False)
    assert (read_table(tmp_path / "t.csv", ["x"]).numbers("x") == values).all()


@pytest.mark.parametrize(
    ("text", "limit"),
    [
        ("record" + "," * 1_000_000, "columns, and the limit is 20,000"),
        ("record" + "," * 9_999 + "\na" * 20_000, "cells, and the limit is 100,000,000"),
        ("a" * 5_000_000, "in one line, and the limit is 4,000,000"),
    ],
    ids=["wide", "sparse", "one word"],
)
def test_a_table_that_is_too_large_is_told_the_limit(tmp_path, text, limit):
    (tmp_path / "t.csv").write_text(text)
    with pytest.raises(sb.InputError, match=limit):
        read_table(tmp_path / "t.csv", ["record"])


@pytest.mark.slow
@pytest.mark.parametrize(
    ("change", "cause"),
    [
        (lambda xml: xml.replace(b"</row>", b"<c/>" * 2_000_000 + b"</row>", 1), "100 times"),
        (lambda xml: xml.replace(b'<row r="4"', b'<row r="2000000000"'), "limit is 1,048,576"),
        (lambda xml: xml[:-40], "damaged"),
    ],
    ids=["packed", "far row", "cut"],
)
def test_a_workbook_that_is_too_large_or_damaged_is_refused(tmp_path, change, cause):
    path = rewritten(workbook(tmp_path / "book.xlsx", Data=[HEADER, *ROWS]), change)
    with pytest.raises(sb.InputError, match=cause):
        entries(path)
