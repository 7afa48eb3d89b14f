"""A filled-in run sheet, held against the runs that were handed out."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from simwidgets._checks import unknown
from simwidgets._text import count, listing, quoted, settings
from simwidgets.advice import Advice, Severity
from simwidgets.errors import InputError
from simwidgets.files import (
    Cell,
    Columns,
    Options,
    Source,
    as_text,
    decimal_marks,
    is_missing,
    load_columns,
    readings,
    truth,
    unmarked,
    without_unit,
)
from simwidgets.runs._absent import Request
from simwidgets.runs._sheet_layout import (
    BOOKKEEPING,
    RUN_ID,
    factor_names,
    find_column,
    id_in,
    response_names,
    run_id,
)
from simwidgets.runs._sheet_settings import SettingColumn

Output = dict[str, Any] | Exception | None

# What can keep a run out: how advice words it, and the cure.
_TROUBLES = {
    "missing_runs": ("not filled in", "Analyses leave them out: fill them in and read it again."),
    "changed_runs": (
        "left out, because a setting was changed",
        "Make them at the settings that were written, or take the sheet as it stands with "
        "Results.from_frame(read_table(path), factors).",
    ),
    "duplicated_runs": (
        "left out, because rows disagree",
        "Keep one row for each.",
    ),
    "failed_runs": (
        "left out, because a response is not a number",
        "If runs fail because of their outcome, that biases the rest: make them again.",
    ),
}


@dataclass(frozen=True)
class FilledSheet:
    """For each request, its output as `Store.record` takes it, and why it is unusable, or ""."""

    outputs: tuple[Output, ...]
    reasons: tuple[str, ...]
    responses: tuple[str, ...]
    advice: tuple[Advice, ...]

    @property
    def finished(self) -> int:
        return self.reasons.count("")


def read_sheet(
    source: Source,
    requests: Sequence[Request],
    responses: str | Sequence[str] | None = None,
    *,
    name: str | None = None,
    **options: Any,
) -> FilledSheet:
    """Read a sheet from a path or bytes. `name` is an upload's; options are `read_table`'s."""
    given = Options(**options)
    columns = load_columns(source, name, given, [*BOOKKEEPING, *factor_names(requests)])
    return collect(columns, requests, responses, decimal=given.decimal, whole_rows=True)


def collect(
    columns: Columns,
    requests: Sequence[Request],
    responses: str | Sequence[str] | None,
    *,
    decimal: str | None,
    whole_rows: bool,
) -> FilledSheet:
    """With `whole_rows`, a run waits for all its responses, since a store never amends one."""
    sheet = _Sheet(columns, requests, responses, decimal)
    rows, strangers = sheet.rows_by_request()
    outputs: list[Output] = []
    reasons = []
    troubled: dict[str, list[int]] = {code: [] for code in _TROUBLES}
    for place, request in enumerate(requests):
        output, code, reason = sheet.judge(request, rows[place], whole_rows)
        outputs.append(output)
        reasons.append(reason)
        if code:
            troubled[code].append(place)
    advice = [
        _trouble_advice(code, [requests[p] for p in places], reasons[places[0]], len(requests))
        for code, places in troubled.items()
        if places
    ]
    advice += [*sheet.advice(strangers), *columns.advice]
    return FilledSheet(tuple(outputs), tuple(reasons), tuple(sheet.responses), tuple(advice))


def _trouble_advice(code: str, runs: list[Request], reason: str, total: int) -> Advice:
    what, cure = _TROUBLES[code]
    named = [f"point {run.point} replication {run.replication}" for run in runs]
    first = settings(runs[0].settings) or "no settings"
    example = "" if code == "missing_runs" else f" {reason}"
    message = (
        f"{len(runs):,} of {count(total, 'run')} {'is' if len(runs) == 1 else 'are'} {what}: "
        f"{listing(named, quote=False)}. The first has {first}.{example} {cure}"
    )
    biased = code == "failed_runs" and len(runs) > 0.1 * total
    return Advice(code, "unreliable" if biased else "warning", message)


def _whole(cell: Cell) -> int | None:
    numbers = [n for n in readings(cell).values() if abs(n) < 2**63 and n == int(n)]
    return int(max(numbers)) if numbers else None


class _Sheet:
    def __init__(
        self,
        columns: Columns,
        requests: Sequence[Request],
        responses: str | Sequence[str] | None,
        decimal: str | None,
    ) -> None:
        self.requests, self.lines = requests, columns.lines
        factors = factor_names(requests)
        named = [] if responses is None else response_names(responses, factors)
        ours = [*BOOKKEEPING, *factors, *named]
        found = {name: find_column(columns, name, ours) for name in ours}
        self.cells = {name: columns.cells[its] for name, its in found.items() if its is not None}
        self.settings = {
            name: SettingColumn(self.cells[name], [each.settings.get(name) for each in requests])
            for name in factors
            if name in self.cells
        }
        if absent := [name for name in named if name not in self.cells]:
            raise unknown("column", absent[0], columns.cells)
        others = [name for name in columns.cells if name not in found.values()]
        for name in (*others, *(str(found[each]) for each in named)):
            columns.cells[name] = without_unit(name, columns.cells[name])
        headings = {name: str(found[name]) for name in named} or {
            name: name
            for name, cells in columns.cells.items()
            if name not in found.values() and _holds_results(cells)
        }
        self.unread = [
            name
            for name in (() if named else others)
            if name not in headings and any(as_text(c)[:1].isdigit() for c in columns.cells[name])
        ]
        # The factors' cells also show which decimal mark the spreadsheet uses.
        numeric = [
            str(found[name])
            for name in self.settings
            if any(type(each.settings.get(name)) is float for each in requests)
        ]
        marks = decimal_marks(columns, headings.values(), decimal, witnesses=numeric)
        self.responses = {name: (columns.cells[its], marks[its]) for name, its in headings.items()}
        self.in_use = {name for name, (cells, _) in self.responses.items() if set(cells) != {""}}
        self.reseeded: list[int] = []
        self.repeated: list[int] = []

    def rows_by_request(self) -> tuple[list[list[int]], list[int]]:
        """The rows of each request, and the filled ones that belong to none."""
        owners = self._owners()
        rows: list[list[int]] = [[] for _ in self.requests]
        strangers, last = [], None
        for row, owner in enumerate(owners):
            labeled = any(self.cells[name][row] != "" for name in BOOKKEEPING if name in self.cells)
            # A series is pasted downward from its run's row.
            if not labeled and last is not None and self._wants_series(self.requests[last]):
                owner = last
            last = owner
            if owner is not None:
                rows[owner].append(row)
            elif self._is_filled(row):
                strangers.append(row)
        if owners and not any(rows):
            raise InputError(
                "None of the sheet's rows is among the runs that were handed out. Check that it is "
                "the right file, and that the design, seed= and random_numbers= are those that it "
                "was written with."
            )
        return rows, strangers

    def _owners(self) -> list[int | None]:
        requests, cells = self.requests, self.cells
        if RUN_ID in cells and set(cells[RUN_ID]) != {""}:
            ids = {run_id(request): place for place, request in enumerate(requests)}
            return [ids.get(id_in(cell)) for cell in cells[RUN_ID]]
        numbers = {(each.point, each.replication): place for place, each in enumerate(requests)}
        if "point" in cells and "replication" in cells and len(numbers) == len(requests):
            pairs: Any = zip(
                map(_whole, cells["point"]), map(_whole, cells["replication"]), strict=True
            )
            return [numbers.get(pair) for pair in pairs]
        if "seed" not in cells or len(self.settings) < len(factor_names(requests)):
            raise InputError(
                f"The sheet doesn't say which run each row is. Keep its column {RUN_ID!r}, or "
                "'point' and 'replication', or 'seed' and every factor."
            )
        seeds: dict[int | None, list[int]] = {}
        for place, request in enumerate(requests):
            seeds.setdefault(request.seed, []).append(place)
        fitting = (
            [p for p in seeds.get(_whole(seed), ()) if not self._change(requests[p], row)]
            for row, seed in enumerate(cells["seed"])
        )
        return [places[0] if len(places) == 1 else None for places in fitting]

    @staticmethod
    def _wants_series(request: Request) -> bool:
        return request.series or request.subruns is not None

    def _is_filled(self, row: int) -> bool:
        return any(cells[row] != "" for cells, _ in self.responses.values())

    def _quote(self, row: int, name: str, cell: Cell) -> str:
        return f"Row {self.lines[row]} has {quoted(as_text(cell)[:60])} for {quoted(name)}"

    def _change(self, request: Request, row: int) -> str:
        for name, column in self.settings.items():
            cell = self.cells[name][row]
            if name in request.settings and not column.shows(cell, request.settings[name]):
                found = self._quote(row, name, unmarked(cell))
                return f"{found}, in place of {request.settings[name]!r}."
        return ""

    def judge(self, request: Request, rows: list[int], whole_rows: bool) -> tuple[Output, str, str]:
        """A run's output, with the code and the words of its trouble if it has any."""
        filled = list(filter(self._is_filled, rows))
        if not filled:
            return None, "missing_runs", "It is not filled in." if rows else "Its row is gone."
        if change := next(filter(None, (self._change(request, row) for row in filled)), ""):
            return None, "changed_runs", change
        output: dict[str, Any] = {}
        for name, (cells, mark) in self.responses.items():
            values = []
            for row in (row for row in filled if cells[row] != ""):
                values.append(_response(cells[row], mark))
                if not math.isfinite(values[-1]):
                    reason = f"{self._quote(row, name, cells[row])}."
                    return Exception(reason), "failed_runs", reason
            if self._wants_series(request) and len(values) > 1:
                output[name] = values
            elif len(set(values)) > 1:
                lines = listing([self.lines[row] for row in filled], quote=False)
                return None, "duplicated_runs", f"Rows {lines} give it different {quoted(name)}."
            elif values:
                output[name] = values[0]
        if whole_rows and (lacking := sorted(self.in_use - set(output))):
            return None, "missing_runs", f"Its {listing(lacking)} is not filled in."
        if not self._wants_series(request):
            self.repeated += filled[1:]
        if "seed" in self.cells and not _shows_seed(self.cells["seed"][filled[0]], request.seed):
            self.reseeded.append(filled[0])
        return output, "", ""

    def advice(self, strangers: list[int]) -> list[Advice]:
        advice = []
        remarks: list[tuple[str, Severity, list[int], str]] = [
            (
                "unknown_rows",
                "warning",
                strangers,
                "not among the runs that were handed out, and left out. That is as it should be "
                f"for totals; for a run, restore its {RUN_ID!r}.",
            ),
            (
                "changed_seeds",
                "warning",
                self.reseeded,
                "the seed was changed. These runs are kept, but intervals are too narrow if two "
                "replications had the same seed, or if points said to be independent did.",
            ),
            ("repeated_rows", "note", self.repeated, "the same run again, which counts once."),
        ]
        for code, severity, rows, words in remarks:
            if rows:
                lines = listing(sorted(self.lines[row] for row in rows), quote=False)
                message = f"{'Rows' if len(rows) > 1 else 'Row'} {lines}: {words}"
                advice.append(Advice(code, severity, message))
        if self.unread:
            message = (
                f"{listing(self.unread)}: not read as a response, since most cells are not plain "
                "numbers. If it is one, take out the units and the text."
            )
            advice.append(Advice("unread_columns", "note", message))
        if rounded := {
            name: each.rounding for name, each in self.settings.items() if each.rounding
        }:
            message = (
                f"The sheet shows {listing(rounded)} rounded, and the design's own values were "
                "used. If the simulator was given the rounded ones, take the sheet as it stands "
                "with Results.from_frame(read_table(path), factors)."
            )
            coarse = max(rounded.values()) > 0.01
            advice.append(Advice("rounded_settings", "warning" if coarse else "note", message))
        return advice


def _holds_results(cells: Sequence[Cell]) -> bool:
    """Numbers, unlike a column of remarks or of ticks for the runs that are done."""
    numbers = sum(bool(readings(cell)) for cell in cells)
    return numbers > 0 and 2 * numbers >= sum(not is_missing(cell) for cell in cells)


def _response(cell: Cell, mark: str) -> float:
    answer = truth(cell)
    return float(readings(cell).get(mark, math.nan) if answer is None else answer)


def _shows_seed(cell: Cell, seed: int) -> bool:
    """A narrow column shows a seed as 1.23E+09, and is saved so."""
    return cell == "" or any(
        abs(shown - seed) <= 10 ** min(max(int(shown.as_tuple().exponent), 0), 10) / 2
        for shown in readings(cell).values()
        if shown.is_finite()
    )
