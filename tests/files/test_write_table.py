import csv
import io

import numpy as np
import openpyxl
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pandas.testing import assert_frame_equal

from simwidgets import InputError
from simwidgets.files import read_table, table_bytes, write_table

TEXTS = [
    *("=1+1", "+A1", "-x", "@SUM(A1)", "'=1+1", "'tis", "'a'", '="a"', "=A1&'", "1-2", "#N/A"),
    *("<b>load</b>", 'it\'s "ρ"', "50% ${x}", "a;b", "a,b", "two\nlines", "None", "NA"),
    *("http://a.b", "<r>x</r>", "_x0041_", "{=1}"),
]
FRAME = pd.DataFrame({"=name": TEXTS, "-y": np.arange(len(TEXTS)) / 8 - 1, "ok": True, "n": 7})


@pytest.mark.parametrize("name", ["t.csv", "t.tsv", "t.XLSX"])
def test_text_comes_back_the_same(tmp_path, name):
    write_table(FRAME, tmp_path / name)
    assert_frame_equal(read_table(tmp_path / name), FRAME)
    assert [path.name for path in tmp_path.iterdir()] == [name]


def test_a_workbook_holds_no_formula():
    sheet = openpyxl.load_workbook(io.BytesIO(table_bytes(FRAME, "t.xlsx"))).active
    assert {cell.data_type for cell in sheet["A"]} == {"s"}
    assert sheet["A2"].value == "=1+1"


def test_no_text_in_a_csv_file_starts_as_a_formula_does():
    header, *rows = csv.reader(io.StringIO(table_bytes(FRAME, "t.csv").decode("utf-8-sig")))
    assert not {cell[0] for cell in [*header, *(row[0] for row in rows)]} & set("=+-@\t\r")
    assert rows[0][1] == "-1.0"


def test_text_that_looks_like_numbers_stays_text_in_a_csv_file():
    frame = pd.DataFrame({"1": ["007", "1.10", "1e3"], "flag": ["true", "false", "true"], "y": 1})
    assert_frame_equal(read_table(table_bytes(frame, "t.csv")), frame)


@given(st.lists(st.floats(allow_nan=False), min_size=1, max_size=8))
def test_numbers_come_back_from_a_csv_file_to_the_bit(values):
    frame = pd.DataFrame({"run": [f"r{n}" for n in range(len(values))], "y": values})
    assert read_table(table_bytes(frame, "t.csv"))["y"].astype(float).tolist() == values


def test_what_cannot_be_written_is_refused(tmp_path):
    with pytest.raises(InputError, match=r"End its name with \.csv"):
        write_table(FRAME, tmp_path / "t.pdf")
    with pytest.raises(InputError, match="folder exists"):
        write_table(FRAME, tmp_path / "absent" / "t.csv")
    with pytest.raises(InputError, match="1,048,575 rows"):
        table_bytes(pd.DataFrame({"y": np.zeros(1_048_576)}), "t.xlsx")
