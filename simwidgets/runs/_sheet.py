"""Run sheets: a design handed to a simulator that Python can't call, and brought back."""

import dataclasses
import os
from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from simwidgets._checks import whole
from simwidgets.errors import InputError
from simwidgets.files import Columns, Options, as_path, load_columns, readings
from simwidgets.results import Results
from simwidgets.runs._absent import AbsentModel, Request, RunsNeeded
from simwidgets.runs._description import Description
from simwidgets.runs._failures import FailedRun, failure_table
from simwidgets.runs._run import design_points
from simwidgets.runs._runner import Runner
from simwidgets.runs._sheet_layout import MAX_SHEET_RUNS, RUN_ID, find_column, id_in, save_sheet
from simwidgets.runs._sheet_reading import collect
from simwidgets.runs._store import Store

_SIMULATOR = AbsentModel(
    Description("the simulator", takes=("seed",), any_keyword=True, fingerprint="run sheet")
)


def write_run_sheet(
    design: Any,
    path: str | os.PathLike[str],
    *,
    replications: int | Sequence[int] = 10,
    seed: int = 0,
    random_numbers: str = "common",
    responses: str | Sequence[str] = "response",
) -> pd.DataFrame:
    """Write a design's runs to a .csv or .xlsx file, to be made elsewhere, and return the table.

    Each row has a run's settings, its seed, and an empty cell for each of `responses`. The seeds
    are those that `run` gives a model that names `seed`. No file is ever overwritten: one that
    holds these runs already is left as it is, filled in or not, and any other is an error.

    >>> import pathlib, tempfile
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     path = pathlib.Path(folder, "runs.xlsx")
    ...     sheet = write_run_sheet([{"cranes": 2}, {"cranes": 3}], path, responses="delay")
    >>> len(sheet), list(sheet.columns)
    (20, ['run id', 'point', 'replication', 'cranes', 'seed', 'delay'])
    """
    as_path(path)
    return save_sheet(_requests(design, replications, seed, random_numbers), responses, path)


def read_run_sheet(
    path: str | os.PathLike[str] | bytes,
    design: Any,
    *,
    replications: int | Sequence[int] | None = None,
    seed: int = 0,
    random_numbers: str = "common",
    responses: str | Sequence[str] | None = None,
    sheet: str | int | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
) -> Results:
    """Read a run sheet back, and check it against the design that it was written from.

    Give the `seed` and `random_numbers` that `write_run_sheet` had. `replications` defaults to
    the sheet's, and `responses` to its columns of numbers. The sheet may be reordered, partly
    done, or saved in another format; `sheet`, `decimal` and `encoding` are as in `read_table`.

    Runs that are missing, failed or had a setting changed are left out of `frame`. `advice` names
    them, and `failures` lists them all, each with its reason.

    >>> design = [{"cranes": 2}, {"cranes": 3}]
    >>> filled = b"point;replication;cranes;delay\\n1;0;3;4,5\\n0;0;2;7,25\\n0;1;2;\\n1;1;5;3,0\\n"
    >>> results = read_run_sheet(filled, design)
    >>> results.frame["delay"].tolist(), results.failures["error"].tolist()
    ([7.25, 4.5], ['It is not filled in.', "Row 5 has '5' for 'cranes', in place of 3."])
    """
    points, factors = design_points(design)
    options = Options(sheet=sheet, decimal=decimal, encoding=encoding)
    expected = [RUN_ID, "point", "replication", "seed", *(points[0] if points else ())]
    columns = load_columns(path, None, options, expected)
    if replications is None:
        replications = _replications_in(columns, len(points))
    requests = _requests(design, replications, seed, random_numbers)
    filled = collect(columns, requests, responses, decimal=decimal, whole_rows=False)
    if not filled.finished:
        raise InputError(" ".join(["No run in the sheet can be used.", *map(str, filled.advice)]))
    with Store(None) as store:
        store.record(
            requests, [each if isinstance(each, dict) else None for each in filled.outputs]
        )
        with Runner(_SIMULATOR, seed=seed, store=store, progress=False) as runner:
            results = runner.run(
                points,
                replications,
                factors=factors,
                random_numbers=random_numbers,
                stored_only=True,
            )
    left_out = [
        FailedRun(each.point, each.replication, dict(each.settings), each.seed, reason, "", "")
        for each, reason in zip(requests, filled.reasons, strict=True)
        if reason
    ]
    return dataclasses.replace(
        results,
        failures=failure_table(left_out, list(points[0])).assign(traceback=""),
        advice=(*filled.advice, *results.advice),
        _from_sheet=True,
    )


def _requests(
    design: Any, replications: int | Sequence[int], seed: int, random_numbers: str
) -> tuple[Request, ...]:
    points, factors = design_points(design)
    counts: Any = replications
    if isinstance(counts, list | tuple) or np.ndim(counts):
        total = sum(whole("replications", each, least=0) for each in counts)
    else:
        total = whole("replications", counts) * max(len(points), 1)
    whole("The number of runs in a sheet", total, most=MAX_SHEET_RUNS)
    try:
        with Runner(_SIMULATOR, seed=seed, progress=False) as runner:
            runner.run(points, replications, factors=factors, random_numbers=random_numbers)
    except RunsNeeded as needed:
        return needed.requests
    raise AssertionError("An absent model made runs.")


def _replications_in(columns: Columns, points: int) -> int:
    name, ids = find_column(columns, "replication"), find_column(columns, RUN_ID)
    cells = columns.cells[name] if name else ()
    if name and ids:  # A row of totals has a number there too.
        cells = [cell for cell, run in zip(cells, columns.cells[ids], strict=True) if id_in(run)]
    most = MAX_SHEET_RUNS // max(points, 1)
    numbers = [int(n) for cell in set(cells) for n in readings(cell).values() if 0 <= n < most]
    return max(numbers) + 1 if numbers else max(-(-len(columns.lines) // max(points, 1)), 1)
