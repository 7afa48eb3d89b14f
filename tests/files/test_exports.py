import csv
from pathlib import Path

import pytest
from pandas.testing import assert_frame_equal

from simwidgets import InputError, Results
from simwidgets.files import load_table, read_table
from tests.files.saving import WAYS

EXPORTS = Path(__file__).with_name("exports")


@pytest.mark.parametrize(
    ("name", "rows", "column", "mean"),
    [
        ("netlogo-table.csv", 8, "delay", 24.97490),
        ("netlogo-spreadsheet.csv", 8, "delay", 24.97490),
        ("jaamsim-runs.dat", 8, "[Gate].NumberProcessed", 147.5),
        ("jaamsim-entities.log", 10, 'this.obj.StateTimes("waiting")/1[min]', 2.99276),
        ("mesa-batch-run.csv", 8, "Waiting", 14.125),
        ("omnetpp-vectors.csv", 12, "delay:vector", 1.98872),
    ],
)
def test_an_export_gives_its_runs_also_after_a_spreadsheet_saved_it(name, rows, column, mean):
    table = read_table(EXPORTS / name)
    assert len(table) == rows
    assert table[column].mean() == pytest.approx(mean, abs=1e-5)
    assert not table.isna().any(axis=None)
    lines = (EXPORTS / name).read_text("utf-8").splitlines()
    cells = list(csv.reader(lines, delimiter="," if name.endswith("csv") else "\t"))
    for way in ("xlsx", "ods", "German Excel", "Excel's Unicode text"):
        assert_frame_equal(read_table(WAYS[way](cells)), table)


def test_netlogo_gives_one_table_in_both_forms_with_runs_in_order():
    table = read_table(EXPORTS / "netlogo-table.csv")
    assert_frame_equal(read_table(EXPORTS / "netlogo-spreadsheet.csv"), table)
    assert table["[run number]"].tolist() == list(range(1, 9))
    assert table["tugs?"].tolist() == [True] * 4 + [False] * 4


NETLOGO = '"BehaviorSpace results (NetLogo 6.4.0)"\n"a.nlogo"\n'


@pytest.mark.parametrize(
    ("rows", "steps", "delays"),
    [
        (
            "[run number],1,1,2,2\nberths,2,,4,\n[total steps],9,9,7,7\n\n"
            "[final value],[step],delay,[step],delay\n,9,1.5,7,2.5\n",
            [9, 7],
            [1.5, 2.5],
        ),
        (
            "[run number],1,2\nberths,2,4\n[reporter],delay,delay\n[final],3,5\n[min],1,4\n"
            "[max],3,5\n[mean],2,4.5\n[steps],2,1\n\n[all run data],delay,delay\n,1,4\n,2,5\n,3,\n",
            [0, 1, 2, 0, 1],
            [1, 2, 3, 4, 5],
        ),
        (
            "[run number],1,2\nberths,2,4\n[reporter],delay,delay\n[final],3,5\n[steps],2,1\n",
            [2, 1],
            [3, 5],
        ),
    ],
)
def test_netlogo_spreadsheets_are_read_whichever_rows_they_have(rows, steps, delays):
    table = read_table((NETLOGO + rows).encode())
    assert list(table) == ["[run number]", "berths", "[step]", "delay"]
    assert (table["[step]"].tolist(), table["delay"].tolist()) == (steps, delays)


def test_mesa_loses_its_index_and_names_its_replication():
    table = load_table(EXPORTS / "mesa-batch-run.csv")
    assert list(table.frame) == [*table.bookkeeping, "berths", "arrival_chance", "Waiting"]
    results = Results.from_frame(
        table.frame, ["berths"], "Waiting", replication=table.replication, random_numbers="common"
    )
    assert results._matrix().tolist() == [[6, 8, 17, 12], [12, 24, 17, 17]]


def test_omnetpp_vectors_are_never_mixed_and_may_be_long():
    long = " ".join(map(str, range(40_000)))
    content = (EXPORTS / "omnetpp-vectors.csv").read_bytes()
    content += f"General-0,vector,Harbor.gate,queue:vector,,,,{long},{long}\n".encode()
    with pytest.raises(InputError, match=r"several tables.*sheet="):
        read_table(content)
    queue = read_table(content, sheet="Harbor.gate.queue:vector")["queue:vector"]
    assert queue.tolist() == list(range(40_000))
    assert read_table(content, sheet="scalars").to_dict("records") == [
        {"run": "General-0", "berths": 2, "Harbor.gate.served": 12}
    ]
