"""The columns of a run sheet, and writing one without harm to a file that is there."""

import base64
import hashlib
import os
import re
from collections import Counter
from collections.abc import Collection, Sequence
from typing import Any

import pandas as pd

from simwidgets._checks import whole
from simwidgets._text import quoted
from simwidgets.errors import InputError
from simwidgets.factors import column
from simwidgets.files import Cell, Columns, Options, as_path, load_columns, spelling, write_table
from simwidgets.runs._absent import Request

RUN_ID = "run id"
MAX_SHEET_RUNS = 100_000
BOOKKEEPING = (RUN_ID, "point", "replication", "seed", "run_length", "warm_up")


def run_id(request: Request) -> str:
    """The same for a run in whichever sheet it stands, and text to any spreadsheet."""
    identity = request.key, request.replication, request.seed, request.run_length
    digest = hashlib.sha256(repr(identity).encode()).digest()
    return "R" + base64.b32encode(digest).decode()[:10]


def id_in(cell: Cell) -> str:
    """The run id in a cell, whatever was typed beside it, or ""."""
    found = re.search(r"\bR[A-Z2-7]{10}\b", str(cell).upper())
    return found[0] if found else ""


def factor_names(requests: Sequence[Request]) -> list[str]:
    return list(dict.fromkeys(name for request in requests for name in request.settings))


def response_names(responses: Any, factors: Collection[str]) -> list[str]:
    names = [responses] if isinstance(responses, str) else responses
    if not isinstance(names, list | tuple) or not names:
        raise InputError(f"responses must be a name or a list of names, not {responses!r:.60}.")
    for name in names:
        if not isinstance(name, str) or not name.strip():
            raise InputError(f"The name of a response must be text, not {name!r}.")
    for name, times in Counter(each.strip() for each in (*BOOKKEEPING, *factors, *names)).items():
        if times > 1 and (name != "warm_up" or name in names):
            raise InputError(f"The sheet would have two columns called {quoted(name)}. Rename one.")
    return list(names)


def sheet_table(requests: Sequence[Request], responses: str | Sequence[str]) -> pd.DataFrame:
    """A row for each run, with an empty cell for each response."""
    whole("The number of runs in a sheet", len(requests), most=MAX_SHEET_RUNS)
    factors = factor_names(requests)
    table: dict[str, Any] = {
        RUN_ID: [run_id(request) for request in requests],
        "point": [request.point for request in requests],
        "replication": [request.replication for request in requests],
    }
    for name in factors:
        levels = (request.settings.get(name, "") for request in requests)
        table[name] = column("None" if level is None else level for level in levels)
    for name in ("run_length", "warm_up"):
        if name not in table and any(getattr(request, name) for request in requests):
            table[name] = column(getattr(request, name) for request in requests)
    table["seed"] = [request.seed for request in requests]
    return pd.DataFrame(table | dict.fromkeys(response_names(responses, factors), float("nan")))


def save_sheet(
    requests: Sequence[Request], responses: str | Sequence[str], path: str | os.PathLike[str]
) -> pd.DataFrame:
    """Write the sheet unless it is there already. Whatever else is there is never replaced."""
    table, target = sheet_table(requests, responses), as_path(path)
    if not os.path.exists(target):  # noqa: PTH110 (pathlib raises for a name that is too long)
        write_table(table, target)
    elif not _holds(target, table):
        raise InputError(
            f"{str(path)!r} exists and is not a sheet of these runs. It may hold results, so it is "
            "left alone: choose another name, or delete it."
        )
    return table


def _holds(path: os.PathLike[str], table: pd.DataFrame) -> bool:
    try:
        columns = load_columns(path, None, Options(), list(table.columns))
    except InputError:
        return False
    name = find_column(columns, RUN_ID)
    return name is not None and set(map(id_in, columns.cells[name])) - {""} == set(table[RUN_ID])


def find_column(columns: Columns, name: str, others: Collection[str] = ()) -> str | None:
    """The sheet's name for a column: the same, or one in another case that is not of `others`."""
    if name in columns.cells:
        return name
    alike = (each for each in columns.cells if spelling(each) == spelling(name))
    return next((each for each in alike if each not in others), None)
