"""The part of the metamodel explorer that turns a table or a file into results."""

from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

import ipywidgets as ipw
import pandas as pd

from simwidgets._code import Code, call
from simwidgets.advice import Advice
from simwidgets.errors import InputError
from simwidgets.files import AmbiguousFile, load_table
from simwidgets.results import Results
from simwidgets.widgets._kit import Dropdown, Fold, Problem, Upload, column, replace, row, visible

MOST_COLUMNS = 200
_ROLES = ("Factor", "Response", "Replication", "Standard error", "Not used")
_SHARING = {
    "The same seed, or not known": "common",
    "Different seeds": "independent",
    "Antithetic pairs": "antithetic",
}
_PAIRING = ("replication", "rep", "replicate", "seed")
_ERRORS = ("std_error", "standard error", "se", "sem")


def _looks_chosen(values: pd.Series, after_response: bool) -> bool:
    """A design repeats its levels about evenly, while a count has some rare values."""
    counts = values.value_counts()
    if values.isna().any() or len(counts) > max(len(values) / 2, 3):
        return False
    if not pd.api.types.is_numeric_dtype(values) or counts.min() == counts.max():
        return True
    # A composite design has five levels, of which the outer two are rare.
    return not after_response and (len(counts) <= 5 or counts.min() * 3 >= counts.max() > 3)


def guess_roles(frame: pd.DataFrame, unused: Any = (), replication: Any = None) -> dict[str, str]:
    """What each column probably is, from its name, its values and its place."""
    roles: dict[str, str] = {}
    for name in frame.columns:
        distinct, word = frame[name].nunique(), str(name).strip().lower()
        numeric = pd.api.types.is_numeric_dtype(frame[name])
        if name == replication or word in _PAIRING:
            paired = distinct < len(frame) and "Replication" not in roles.values()
            roles[name] = "Replication" if paired and distinct > 1 else "Not used"
        elif name in unused or distinct < 2 or word in ("point", "run"):
            roles[name] = "Not used"
        elif word in _ERRORS and numeric:
            roles[name] = "Standard error"
        elif word != "response" and _looks_chosen(frame[name], "Response" in roles.values()):
            roles[name] = "Factor"
        else:
            roles[name] = "Response" if numeric else "Not used"
    factors = [name for name, role in roles.items() if role == "Factor"]
    for name in factors:
        others = [each for each in factors if each != name and roles[each] == "Factor"]
        if others and _names_the_points(frame, name, others):
            roles[name] = "Not used"
    numbers = [
        name
        for name, role in roles.items()
        if role in ("Factor", "Response") and pd.api.types.is_numeric_dtype(frame[name])
    ]
    if numbers and not {"Factor", "Response"} <= set(roles.values()):
        roles |= dict.fromkeys(numbers, "Factor") | {numbers[-1]: "Response"}
    return roles


def _names_the_points(frame: pd.DataFrame, name: str, others: list[str]) -> bool:
    """Whether a column such as "Scenario" only labels each combination of the other factors."""
    if pd.api.types.is_numeric_dtype(frame[name]) and "scenario" not in str(name).lower():
        return False
    points = len(frame[others].drop_duplicates())
    return bool(frame[name].nunique() == points == len(frame[[name, *others]].drop_duplicates()))


class TableSource(ipw.VBox):
    """An upload button, and a role for each column. `on_results` gets results and their code."""

    def __init__(self, on_results: Callable[[Results | None, str], object]) -> None:
        self._on_results = on_results
        self.advice: tuple[Advice, ...] = ()
        self.comment = ""
        self.roles: dict[str, Dropdown] = {}
        self.upload, self.problem = Upload("Upload runs", self._receive), Problem()
        self._question, self._columns = column(), row(kind="sw-roles")
        self.sharing = Dropdown("Runs of one replication had", _SHARING, on_change=self._convert)
        self._fold = Fold("What the columns are", self._columns, self.sharing, opened=True)
        visible(self._fold, False)
        children = [self.upload, self._question, self._fold, self.problem]
        super().__init__(children, _dom_classes=["sw-column"])

    def _receive(self, name: str, content: bytes) -> None:
        self._read(content, name, "# The uploaded file must be in the notebook's folder.\n", {})

    def read_file(self, path: str | Path) -> None:
        self._read(path, str(path), "", {})

    def _read(self, source: Any, name: str, comment: str, options: dict[str, Any]) -> None:
        try:
            table = load_table(source, name, **options)
        except AmbiguousFile as doubt:
            self._ask(doubt, partial(self._read, source, name, comment), options)
            return
        if not options:
            replace(self._question, [])
        roles = guess_roles(table.frame, table.bookkeeping, table.replication)
        self.take(table.frame, call("sw.read_table", name, **options), roles, table.advice, comment)

    def _ask(self, doubt: AmbiguousFile, read: Any, options: dict[str, Any]) -> None:
        def answer() -> None:
            if field.value is not None:
                with field.problem.catching():
                    read(options | {doubt.option: field.value})

        choices = {"Choose": None} | {repr(each): each for each in doubt.choices}
        field = Dropdown(f"The file's {doubt.option}", choices, hint=str(doubt), on_change=answer)
        replace(self._question, [field])

    def take(
        self,
        frame: pd.DataFrame,
        source: Code,
        roles: dict[str, str],
        advice: tuple[Advice, ...] = (),
        comment: str = "",
    ) -> None:
        if len(roles) > MOST_COLUMNS:
            raise InputError(
                f"The table has {len(roles):,} columns, and this screen takes {MOST_COLUMNS}. "
                "Pass sw.Results.from_frame(table, factors) instead."
            )
        self._frame, self._source, self.advice, self.comment = frame, source, advice, comment
        self.roles = {
            name: Dropdown(name, _ROLES, role, on_change=self._convert)
            for name, role in roles.items()
        }
        replace(self._columns, self.roles.values())
        visible(self._fold, True)
        self._convert()

    def _convert(self) -> None:
        results, code = None, ""
        with self.problem.catching():
            results, code = self._results()
        self._on_results(results, code)

    def _results(self) -> tuple[Results, str]:
        factors, responses, pairing, errors, _ = (
            [name for name, field in self.roles.items() if field.value == role] for role in _ROLES
        )
        visible(self.sharing, bool(pairing))
        if not factors or not responses:
            raise InputError("Mark at least one column as a factor, and one as a response.")
        if len(pairing) > 1:
            raise InputError("Only one column can number the replications. Mark the rest unused.")
        if errors and (len(errors) > 1 or len(responses) > 1 or pairing):
            raise InputError(
                "A table of means has one response, one standard error and no replication. "
                "Mark the rest unused."
            )
        if errors:
            results = Results.from_means(self._frame, factors, responses[0], std_error=errors[0])
            return results, call(
                "sw.Results.from_means", self._source, factors, responses[0], std_error=errors[0]
            )
        options: dict[str, Any] = {}
        if pairing:
            options = {"replication": pairing[0], "random_numbers": self.sharing.value}
        results = Results.from_frame(self._frame, factors, responses, **options)
        return results, call("sw.Results.from_frame", self._source, factors, responses, **options)
