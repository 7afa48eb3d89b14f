"""The layouts in which NetLogo, JaamSim, Mesa and OMNeT++ export their results."""

from collections.abc import Sequence

from simwidgets.advice import Advice
from simwidgets.errors import InputError
from simwidgets.files._cells import Cell, as_text
from simwidgets.files._grid import Grid, Row
from simwidgets.files._header import spelling
from simwidgets.files._source import MAX_CELLS, check_size

_RUN, _STEP = "[run number]", "[step]"
_JAAMSIM_TIME = "this.simtime"
_NETLOGO_DATA = ("[all run data]", "[initial & final values]", "[final value]", "[final values]")
_NETLOGO_STEPS = ("[steps]", "[total steps]")
# The columns that tell each export, the one that counts replications, and those that order rows.
_LAYOUTS: tuple[tuple[tuple[str, ...], str, tuple[str, ...]], ...] = (
    ((_RUN, _STEP), "", (_RUN, _STEP)),
    (("runid", "iteration", "step"), "iteration", ("runid", "step")),
    (("scenario", "replication"), "replication", ()),
    (("run", "vectime"), "", ()),
)


def layout(names: Sequence[str]) -> tuple[tuple[str, ...], str | None, tuple[str, ...]]:
    """A known export's bookkeeping columns, its replication column and its columns to sort by."""
    spelled = {spelling(name): name for name in names}
    for marks, replication, order in _LAYOUTS:
        if all(mark in spelled for mark in marks):
            found = tuple(spelled[mark] for mark in marks)
            return found, spelled.get(replication), tuple(spelled[mark] for mark in order)
    return tuple(name for key, name in spelled.items() if key.startswith(_JAAMSIM_TIME)), None, ()


def export_tables(grid: Grid) -> dict[str, Grid] | None:
    """A known export as plain tables by name, each with its header first; otherwise None."""
    for place, row in enumerate(grid.rows[:200]):
        names = [spelling(cell) for cell in row[:1000]]
        if any(name.startswith(_JAAMSIM_TIME) for name in names):
            return {"log": _from(grid, place)}
        if _RUN in names:
            transposed = names[0] == _RUN and len(row) > 1 and names[1].isdigit()
            return {"runs": _netlogo_spreadsheet(grid, place) if transposed else _from(grid, place)}
        if "scenario" in names and "replication" in names:
            return {"runs": _jaamsim_runs(_from(grid, place), names.index("replication"))}
        if {"run", "type", "module", "name"} <= set(names) and {"vecvalue", "value"} & set(names):
            return _omnetpp(_from(grid, place))
    return None


def _from(grid: Grid, place: int) -> Grid:
    return Grid(grid.rows[place:], grid.lines[place:], grid.separator, grid.advice)


def _at(row: Row, place: int) -> Cell:
    return row[place] if place < len(row) else ""


def _jaamsim_runs(grid: Grid, column: int) -> Grid:
    """A row with no replication number holds a scenario's means and half-widths."""
    runs = [place for place, row in enumerate(grid.rows) if _at(row, column) != ""]
    if len(runs) in (1, len(grid.rows)):
        return grid
    message = "Rows with no replication number hold a scenario's means, and were left out."
    advice = [*grid.advice, Advice("skipped_rows", "note", message)]
    return Grid([grid.rows[p] for p in runs], [grid.lines[p] for p in runs], grid.separator, advice)


def _netlogo_spreadsheet(grid: Grid, top: int) -> Grid:
    """A column for each run and reporter, turned into the rows of NetLogo's table form."""
    rows = grid.rows
    labeled = {as_text(rows[place][0]): place for place in reversed(range(top, len(rows)))}
    data = next((labeled[label] for label in _NETLOGO_DATA if label in labeled), None)
    if data is not None:
        reporters, measured = rows[data], range(data + 1, len(rows))
    elif "[reporter]" in labeled and "[final]" in labeled:
        reporters, measured = rows[labeled["[reporter]"]], range(f := labeled["[final]"], f + 1)
    else:
        raise InputError(
            "It is a NetLogo spreadsheet with no measurements. Give the experiment a reporter, "
            "and let it finish before you copy the file."
        )
    settings = []
    for row in rows[top + 1 :]:
        if as_text(row[0]).startswith("["):
            break
        settings.append(row)
    steps = next((rows[labeled[label]] for label in _NETLOGO_STEPS if label in labeled), ())
    runs: dict[Cell, list[int]] = {}
    for column, run in enumerate(rows[top]):
        if column and run != "":
            runs.setdefault(run, []).append(column)
    names = [_at(reporters, column) for column in next(iter(runs.values()))]
    counted = _STEP in names
    check_size(len(runs) * len(measured) * (len(settings) + len(names)), MAX_CELLS, "cells")
    header = (_RUN, *(row[0] for row in settings), *([] if counted else [_STEP]), *names)
    table, lines = [header], [grid.lines[top]]
    for run, columns in runs.items():
        start = (run, *(_at(row, columns[0]) for row in settings))
        for step, place in enumerate(measured):
            values = tuple(_at(rows[place], column) for column in columns)
            if values.count("") < len(values):
                when = _at(steps, columns[0]) if place == measured[-1] and step < 2 else step
                table.append((*start, *([] if counted else [when]), *values))
                lines.append(grid.lines[place])
    return Grid(table, lines, grid.separator, grid.advice)


def _omnetpp(grid: Grid) -> dict[str, Grid]:
    """A table for each vector, with a row for each observation, and one of all the scalars."""
    keys: list[Cell] = list(map(spelling, grid.rows[0]))
    records = [dict(zip(keys, row, strict=False)) for row in grid.rows[1:]]
    variables: dict[Cell, dict[Cell, Cell]] = {}
    scalars: dict[Cell, dict[Cell, Cell]] = {}
    for record in records:
        run = record.get("run", "")
        if record.get("type") == "itervar":
            value = record.get("attrvalue", "")
            setting = value.strip('"') if isinstance(value, str) else value
            variables.setdefault(run, {})[record.get("attrname", "")] = setting
        elif record.get("type") == "scalar":
            scalars.setdefault(run, {})[_full_name(record)] = record.get("value", "")
    factors = list({name: None for each in variables.values() for name in each})
    tables: dict[str, Grid] = {}

    def add(name: str, columns: Row, run: Cell, rows: list[Row], line: int) -> None:
        empty = Grid([("run", *factors, *columns)], [grid.lines[0]], ",", grid.advice)
        table = tables.setdefault(name, empty)
        start = (run, *(variables.get(run, {}).get(factor, "") for factor in factors))
        check_size((len(table.rows) + len(rows)) * len(table.rows[0]), MAX_CELLS, "cells")
        table.rows += [start + row for row in rows]
        table.lines += [line] * len(rows)  # type: ignore[operator]

    for line, record in zip(grid.lines[1:], records, strict=True):
        if record.get("type") == "vector":
            times, values = (
                as_text(record.get(key, "")).split() for key in ("vectime", "vecvalue")
            )
            if len(times) != len(values):
                raise InputError(
                    f"The vector in row {line} has {len(times)} times and {len(values)} values. "
                    "Export it again, and don't save it from a spreadsheet, which cuts long cells."
                )
            pairs: list[Row] = list(zip(times, values, strict=True))
            add(
                _full_name(record),
                ("vectime", record.get("name", "")),
                record.get("run", ""),
                pairs,
                line,
            )
    names = tuple({name: None for each in scalars.values() for name in each})
    for run, found in scalars.items():
        add("scalars", names, run, [tuple(found.get(name, "") for name in names)], grid.lines[0])
    return tables or {"attributes": grid}


def _full_name(record: dict[Cell, Cell]) -> str:
    return f"{record.get('module', '')}.{record.get('name', '')}"
