import copy
import datetime
import gzip
import io
import math
import zipfile

import numpy as np
import pandas as pd
import pytest
from pandas.testing import assert_frame_equal

from simwidgets import InputError
from simwidgets.files import AmbiguousFile, load_table, read_table
from tests.files.saving import WAYS, delimited, xlsx

pytestmark = pytest.mark.filterwarnings("error::UserWarning")

HEADER = ["rule", "servers", "mean wait", "stable"]
ROWS = [
    ["None", 2, 1234.5, True],
    ["NA", 3, -0.25, False],
    ["Café au lait", 12000, 3.125, True],
    ["FIFO", 5, 40.0, True],
]
TABLE = pd.DataFrame(ROWS, columns=HEADER)
TOTAL = ["Total", 12010, 1277.375, ""]
LAYOUTS = {
    "plain": [HEADER, *ROWS],
    "titles": [["Harbor study, run 3"], ["Replications", 10], [], HEADER, *ROWS],
    "empty rows and columns": [
        [],
        *(["", r[0], "", *r[1:]] for r in [HEADER, ROWS[0], [""], *ROWS[1:]]),
    ],
    "totals": [HEADER, *ROWS, TOTAL],
    "mean and note": [HEADER, *ROWS, ["Mean", 3002.5, 319.34, ""], [], ["Source: the harbor"]],
    "units": [HEADER, ["", "[-]", "min", ""], *ROWS],
    "joined files": [HEADER, *ROWS[:2], HEADER, *ROWS[2:]],
}


def read(text, /, **options):
    return read_table(text.encode(), **options).to_dict("list")


@pytest.mark.parametrize("way", WAYS)
@pytest.mark.parametrize("layout", LAYOUTS)
def test_the_table_is_the_same_however_it_was_saved(way, layout):
    assert_frame_equal(read_table(WAYS[way](LAYOUTS[layout])), TABLE)


@pytest.mark.parametrize(
    "text",
    [
        TABLE.to_csv(),
        TABLE.to_string(),
        TABLE.to_string(index=False),
        "Results of run 3\n\n" + TABLE.to_string(index=False) + "\n\nDone in 3 s\n",
        TABLE.to_csv(sep=" ", index=False),
        TABLE.to_csv(index=False).replace(",", ", "),
        "```\n" + TABLE.to_csv(index=False) + "```\n",
        "# made by hand, on a Monday\n# " + TABLE.to_csv(index=False),
        "| rule | servers | mean wait | stable |\n|:--|--:|--:|---|\n"
        + "".join(f"| {' | '.join(map(str, row))} |\n" for row in ROWS),
        "rule          servers  mean wait  stable\n------------  -------  ---------  ------\n"
        + "".join("{:14}{:<9}{:<11}{}\n".format(*row) for row in ROWS),
        '"rule" "servers" "mean wait" "stable"\n'
        + "".join('"{}" "{}" {} {} {}\n'.format(n, *row) for n, row in enumerate(ROWS, 1)),
    ],
)
def test_printed_and_aligned_tables_are_read(text):
    assert_frame_equal(read_table(text.encode()), TABLE)


def test_an_empty_cell_in_aligned_text_stays_in_its_column():
    table = read_table(
        b"run   wait   cost\n  1   2.50   10.5\n  2          11.5\n  3   4.25   12.5\n"
    )
    assert table["cost"].tolist() == [10.5, 11.5, 12.5]
    assert table["wait"].isna().tolist() == [False, True, False]


@pytest.mark.parametrize("header", ["", "time wait"])
@pytest.mark.parametrize("separator", [" ", ",", "\t"])
def test_numpy_files_come_back_to_the_bit(header, separator):
    data, buffer = np.random.default_rng(0).normal(size=(300, 2)), io.BytesIO()
    np.savetxt(buffer, data, delimiter=separator, header=header.replace(" ", separator))
    table = read_table(buffer.getvalue())
    assert (table.to_numpy() == data).all()
    assert list(table) == (header.split() or ["column 1", "column 2"])


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("1.5\n2.25\n3\n", {"value": [1.5, 2.25, 3]}),
        ("1.234\n2.345\n", {"value": [1.234, 2.345]}),
        ("1,5\n2,25\n3\n", {"value": [1.5, 2.25, 3]}),
        ("1,5\n2,05\n", {"value": [1.5, 2.05]}),
        ("1,234.5\n12.5\n", {"value": [1234.5, 12.5]}),
        ("1 234,5\n12,5\n", {"value": [1234.5, 12.5]}),
        ("7\n", {"value": [7]}),
        ("1\n1\n1\n3\n", {"value": [1, 1, 1, 3]}),
        ("mean wait\n1,5\n2,25\n", {"mean wait": [1.5, 2.25]}),
        ("wait, min\n1.5\n2.25\n", {"wait, min": [1.5, 2.25]}),
        ("Harbor, day 2\n\nwait\n1.5\n2.5\n", {"wait": [1.5, 2.5]}),
        ("Model,harbor\nRuns,10\n\nwait\n1.5\n2.5\n", {"wait": [1.5, 2.5]}),
        ("Model,harbor\nRuns,10\n\nx,y\n1,2.5\n", {"x": [1], "y": [2.5]}),
        ('"x,y"\n"1,2.5"\n"2,3"\n', {"x": [1, 2], "y": [2.5, 3]}),
        ("a,b;c,d\n1,5;3,5\n", {"a,b": [1.5], "c,d": [3.5]}),
        ('Harbor\n""\nwait\n1.5\n', {"wait": [1.5]}),
        ("x,y\n1,5\n2,25\n", {"x": [1, 2], "y": [5, 25]}),
        ("1,5;2,5\n3,5;4\n", {"column 1": [1.5, 3.5], "column 2": [2.5, 4]}),
        ("1,5 2,5\n3,5 4\n", {"column 1": [1.5, 3.5], "column 2": [2.5, 4]}),
        ("1,2.5\n2,3.5\n", {"column 1": [1, 2], "column 2": [2.5, 3.5]}),
        ("a,1\nb,2\n", {"column 1": ["a", "b"], "column 2": [1, 2]}),
        ("Harbor\n1,2,3\n4,5,6\n", {"column 1": [1, 4], "column 2": [2, 5], "column 3": [3, 6]}),
        ("time,0.5,0.9\n1,2,3\n2,4,6\n", {"time": [1, 2], "0.5": [2, 4], "0.9": [3, 6]}),
        (",0,1\n0,1.5,2\n1,2.5,3\n", {"0": [1.5, 2.5], "1": [2, 3]}),
        ("a,a,\n1,2,3\n", {"a": [1], "a (2)": [2], "column 3": [3]}),
        (
            ",in,,out,\nx,n,t,n,t\n1,2,3,4,5\n",
            {"x": [1], "in n": [2], "in t": [3], "out n": [4], "out t": [5]},
        ),
        ("rule,mode\nNone,NA\nNA,None\n", {"rule": ["None", "NA"], "mode": ["NA", "None"]}),
        ("rule\nFIFO\nshortest first\n", {"rule": ["FIFO", "shortest first"]}),
        ("rule,y\nmin,1\nmean,5\nmax,3\n", {"rule": ["min", "mean", "max"], "y": [1, 5, 3]}),
        ("r,y\na,1\nb,5\nc,3\nmax,3\n", {"r": ["a", "b", "c", "max"], "y": [1, 5, 3, 3]}),
        ("rule,y\n(1),1\n(2),2\n", {"rule": ["(1)", "(2)"], "y": [1, 2]}),
        ("rule,y\n#1,1\n#2,2\n", {"rule": ["#1", "#2"], "y": [1, 2]}),
        ("run,y\n1,2\n2,4\nAverage,3\nStd dev,1.4\n", {"run": [1, 2], "y": [2, 4]}),
        ('a,y\n"two\nlines",1\n"x, ""y""",2\n', {"a": ["two\nlines", 'x, "y"'], "y": [1, 2]}),
        ("ok;y\nWAHR;1\nFALSCH;2\n", {"ok": [True, False], "y": [1, 2]}),
        ("seed,y\n9007199254740993,1\n", {"seed": [9007199254740993], "y": [1]}),
        ("wait (min),y\n12 min,1\n3.5 min,2\n", {"wait (min)": [12, 3.5], "y": [1, 2]}),
        ("day,y\n31/01/2024,1\n01/02/2024,2\n", {"day": ["2024-01-31", "2024-02-01"], "y": [1, 2]}),
        ("day,y\n03/01/2024,1\n", {"day": ["03/01/2024"], "y": [1]}),
    ],
)
def test_small_tables_are_read_as_a_person_would(text, expected):
    assert read(text) == expected


@pytest.mark.parametrize(
    ("cell", "value"),
    [
        ("1,234.5", 1234.5),
        ("1.234,5", 1234.5),
        ("1\xa0234,5", 1234.5),
        ("1\u202f234\u202f567", 1234567),
        ("1'234.5", 1234.5),
        ("1,234,567", 1234567),
        ("12,34,567.5", 1234567.5),
        ("0,125", 0.125),
        ("−2.5", -2.5),
        ("(2.5)", -2.5),
        ("2.5-", -2.5),
        ("12.5%", 0.125),
        ("$1,200.50", 1200.5),
        ("3,5 €", 3.5),
        ("1,5E-03", 0.0015),
        ("1.5D+02", 150),
        ("１２", 12),
        ("-Inf", -math.inf),
    ],
)
def test_numbers_are_read_however_they_are_written(cell, value):
    assert read(f"x\ty\n1\t{cell}\n")["y"] == [value]


@pytest.mark.parametrize("marker", ["", "NA", "n/a", "NaN", "None", "#DIV/0!", "#N/A", "-"])
def test_a_marker_among_numbers_is_a_missing_value(marker):
    assert np.array_equal(read(f"x,y\n1,{marker}\n2,3.5\n")["y"], [np.nan, 3.5], equal_nan=True)


@pytest.mark.parametrize(
    "text", ['x,y\n1,"1,234"\n', "x;y\n1;1,234\n", "x;y\n1;1.234\n", "y\n1,234\n567\n"]
)
def test_one_or_a_thousand_is_asked_and_decimal_settles_it(text):
    with pytest.raises(AmbiguousFile, match=r"'y'.*row 2.*1\.234 or 1234\?.*decimal=") as caught:
        read(text)
    assert copy.copy(caught.value).option == "decimal"
    assert {read(text, decimal=mark)["y"][0] for mark in caught.value.choices} == {1.234, 1234}


def test_a_missing_value_that_pandas_saved_in_a_lone_column_stays_in_its_place():
    frame = pd.DataFrame({"wait": [1.5, np.nan, 2.5]})
    assert_frame_equal(read_table(frame.to_csv(index=False).encode()), frame)


def test_an_empty_line_in_a_lone_column_is_skipped_with_a_warning_unless_all_are_spaced_so():
    with pytest.warns(UserWarning, match="first of them row 4"):
        assert read_table(b"wait\n1.5\n2.5\n\n3.5\n")["wait"].tolist() == [1.5, 2.5, 3.5]
    spaced = load_table(b"wait\n\n1.5\n\n2.5\n\n3.5\n")
    assert [each.severity for each in spaced.advice] == ["note"]
    joined = load_table(b"wait\n1.5\n2.5\nwait\n3.5\n")
    assert [each.code for each in joined.advice] == ["skipped_rows"]


def test_another_column_can_show_the_decimal_mark():
    assert read("x;y\n0,5;1,234\n")["y"] == [1.234]
    assert read("x;y\n0,5;1.234\n")["y"] == [1234]
    assert read('x,y\n0.5,"1,234"\n')["y"] == [1234]


def test_one_column_or_two_is_asked_and_the_options_settle_it():
    with pytest.raises(InputError, match=r"one number or two.*separator=.*decimal="):
        read("1,5\n2,25\n")
    assert read("1,5\n2,25\n", decimal=",") == {"value": [1.5, 2.25]}
    assert read("1,5\n2,25\n", separator=",") == {"column 1": [1, 2], "column 2": [5, 25]}


@pytest.mark.parametrize(
    ("text", "words", "expected"),
    [
        ("x,y\n1,2.5\n2,about 3\n3,4\n", r"'about 3' \(row 3\)", [2.5, "about 3", 4]),
        ("x,y\na,failed\nb,3\nc,4\n", r"'failed' \(row 2\)", ["failed", 3, 4]),
        ("x\ty\n1\t1.234\n2\t987\n", "decimal=','", [1.234, 987]),
        ("x,y\na,1.5\nb,2.5\nc,3.25\n,7.25\n", "Row 5.*sum", [1.5, 2.5, 3.25]),
        ("x,y\na,1\na Total,1\nb,2\n", "Row 3.*kept", [1, 1, 2]),
        ("y\n1.5\n2.5\n3.25\nTotal\n7.25\n", "Rows 5 and 6", [1.5, 2.5, 3.25]),
        ("x,y\na,1\nb,2\nTotal,9\n", "Row 4.*kept", [1, 2, 9]),
        ("x,y\n1,2\n3,4\n\nname,z\nmean,3\n", "another table; header=", [2, 4]),
        ("x,y,z\n1,2,3\n4,5\n", "missing in row 3", [2, 5]),
    ],
)
def test_a_guess_that_could_change_the_numbers_is_a_warning(text, words, expected):
    with pytest.warns(UserWarning, match=words):
        assert read(text)["y"] == expected


def test_a_first_row_that_could_be_names_or_data_gets_a_warning_and_header_settles_it():
    with pytest.warns(UserWarning, match="header=1"):
        read("rule,2023,2024\nA,3.5,4.5\n")
    assert read("rule,2023,2024\nA,3.5,4.5\n", header=1)["2024"] == [4.5]


def test_header_and_text_overrule_what_would_be_guessed():
    assert read("x,y\n1,2\n3,4\n\nname,z\nq,3\n", header=5) == {"name": ["q"], "z": [3]}
    assert read("a,b\nc,d\n", header=False) == {"column 1": ["a", "c"], "column 2": ["b", "d"]}
    assert read("version,y\n1.10,1\n1.1,2\n", text="version")["version"] == ["1.10", "1.1"]


@pytest.mark.parametrize(
    ("encoding", "words"),
    [
        ("cp1252", "Größe µs °C"),
        ("cp1252", "Durée d’arrêt €"),
        ("cp1252", "Duración año"),
        ("cp1250", "Długość kolejki"),
        ("cp1250", "Průměrný čas čekání"),
        ("cp1251", "Время ожидания"),
        ("cp1253", "Χρόνος αναμονής"),
        ("cp1254", "Müşteri sayısı"),
        ("cp1255", "זמן המתנה"),
        ("cp1256", "وقت الانتظار"),
        ("cp932", "待ち時間"),
        ("gbk", "平均等待时间"),
        ("cp949", "대기 시간"),
        ("cp950", "平均等待時間"),
        ("mac_roman", "Durée"),
        ("cp850", "Größe"),
    ],
)
def test_a_code_page_is_recognized_from_a_few_words(encoding, words):
    table = load_table(delimited([["x", words], [1, 2.5]], encoding=encoding))
    assert list(table.frame) == ["x", words]
    assert [(a.code, "encoding=" in a.message) for a in table.advice] == [
        ("guessed_encoding", True)
    ]


def test_letters_that_two_code_pages_could_mean_get_a_warning_and_encoding_settles_it():
    content = "čas,y\n1,2\n".encode("cp1250")
    with pytest.warns(UserWarning, match="encoding='cp1250' reads 'čas'"):
        read_table(content)
    assert list(read_table(content, encoding="cp1250")) == ["čas", "y"]


def test_the_sheet_with_the_table_is_found_among_empty_ones_and_notes():
    content = xlsx(Empty=[], Notes=[["Version", 2], ["Ask Kim"]], Runs=[HEADER, *ROWS])
    assert_frame_equal(read_table(content), TABLE)


def test_two_sheets_of_numbers_are_asked_about_and_sheet_settles_it():
    content = xlsx(Monday=[["y"], [1], [2]], Tuesday=[["y"], [3], [4]])
    with pytest.raises(InputError, match=r"'Monday' and 'Tuesday'.*sheet="):
        read_table(content)
    for sheet in ("Tuesday", 2):
        assert read_table(content, sheet=sheet)["y"].tolist() == [3, 4]
    with pytest.raises(InputError, match="Did you mean 'Tuesday'"):
        read_table(content, sheet="Tusday")


def test_a_workbook_gives_dates_and_numbers_stored_as_text_as_its_csv_does():
    workbook = xlsx(
        [["day", "y"], [datetime.date(2024, 1, 31), "1.5"], [datetime.date(2024, 2, 1), 2]]
    )
    assert_frame_equal(read_table(workbook), read_table(b"day,y\n1/31/2024,1.5\n2/1/2024,2\n"))


def test_paths_open_files_uploads_and_archives_give_the_same_table(tmp_path):
    content, path, archive = xlsx([HEADER, *ROWS]), tmp_path / "ρ (2).CSV", io.BytesIO()
    path.write_bytes(content)
    with zipfile.ZipFile(archive, "w") as packed:
        packed.writestr("runs.csv", TABLE.to_csv())
    sources = [path, str(path), io.BytesIO(content), memoryview(content), archive.getvalue()]
    for source in [
        *sources,
        io.StringIO(TABLE.to_csv()),
        gzip.compress(delimited([HEADER, *ROWS])),
    ]:
        assert_frame_equal(read_table(source), TABLE)


@pytest.mark.parametrize(
    ("content", "options", "words"),
    [
        (b"", {}, "empty"),
        (b",,\n \n", {}, "empty"),
        (b"x,y\n", {}, "no rows"),
        (b'x,y\n1,"2\n3,4\n', {}, "Row 2 opens a quote"),
        (b"x,y\n1,2\n1,5,2,5\n", {}, "Row 3 has 4 cells"),
        (b"x;y\n1;1.5\n2;2,5\n", {}, r"'1.5' \(row 2\) and '2,5' \(row 3\)"),
        (b"x;y\n1;1.5\n", {"decimal": ","}, "no number with decimal=','"),
        (b'{"y": [1, 2]}', {}, "JSON"),
        (b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR\0\0\1\xff", {}, "not text"),
        (b"PK\3\4 cut short", {}, "damaged"),
        (b"\xd0\xcf\x11\xe0 cut short", {}, "damaged"),
        (b"\xe9", {"encoding": "utf-8"}, "not valid utf-8"),
        (b"1", {"encoding": "base64"}, "No encoding"),
        (b"1", {"decimal": ";"}, "decimal must be"),
        (b"1", {"separator": "tab"}, "one character"),
        (b"1", {"header": 0}, "counting from 1"),
        (b"1", {"header": 9}, "Row 9 is empty"),
        (b"wait\n1", {"text": ["wiat"]}, "Did you mean 'wait'"),
        (3, {}, "must be a file's name"),
    ],
)
def test_what_cannot_be_read_is_refused_with_its_cause(content, options, words):
    with pytest.raises(InputError, match=words):
        read_table(content, **options)


def test_errors_name_the_file_and_the_nearest_one(tmp_path):
    (tmp_path / "runs.csv").touch()
    with pytest.raises(InputError, match=r"Did you mean 'runs\.csv'"):
        read_table(tmp_path / "run.csv")
    with pytest.raises(InputError, match="is a folder"):
        read_table(tmp_path)
    with pytest.raises(InputError, match=r"Can't read 'upload\.csv'"):
        load_table(b"", "upload.csv")
