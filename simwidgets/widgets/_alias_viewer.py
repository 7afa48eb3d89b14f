"""The widget that shows what a design can't tell apart."""

from typing import Any

import pandas as pd

from simwidgets._code import call
from simwidgets.charts import plot
from simwidgets.designs import Design
from simwidgets.errors import InputError
from simwidgets.terms import TermsLike, parse_terms
from simwidgets.widgets import _alias_words as words
from simwidgets.widgets._design_source import factors_source
from simwidgets.widgets._kit import (
    ChartView,
    Dropdown,
    Panel,
    Problem,
    TableView,
    Tabs,
    Text,
    Verdict,
    column,
    row,
    visible,
)
from simwidgets.widgets._kit._notebook import name_of

_FITTED = {"Main effects": "linear", "With interactions": "interactions", "Quadratic": "quadratic"}
_OMITTED = {"Interactions": "interactions", "Interactions and squares": "quadratic"}
_MOST_LISTED = 1_000


class AliasViewer(Panel):
    """A design's alias matrix as a heat map and in words, and what a fold-over would clear.

    `value` is the alias matrix that is shown, or None if the fitted terms can't be estimated.

    >>> import simwidgets as sw
    >>> AliasViewer(sw.designs.fractional_factorial(7, runs=8)).value.shape
    (8, 21)
    """

    def __init__(
        self, design: Design, *, terms: TermsLike = "linear", omitted: TermsLike = "interactions"
    ) -> None:
        if not isinstance(design, Design):
            raise InputError(
                f"AliasViewer shows a design, not a {type(design).__name__}. For a table of "
                "points, make one with sw.designs.from_frame(table)."
            )
        parse_terms(terms, design.factors)
        parse_terms(omitted, design.factors, strict=False)
        explained = ["alias", "bias", "fold-over", "interaction", "resolution"]
        super().__init__("What can't this design tell apart?", words=explained)
        self._design = design
        self._source = name_of(design) or design._code(factors_source(design.factors))
        self._chains: list[Any] = []
        self._terms = self._terms_field("Terms fitted", _FITTED, terms)
        self._omitted = self._terms_field("Terms omitted", _OMITTED, omitted)
        folds: dict[str, tuple[str | None, ...]] = {"No": (), "All factors": (None,)}
        folds |= {f"Only {each.name}": (each.name,) for each in design.factors[:_MOST_LISTED]}
        self._fold = Dropdown("Try a fold-over", folds, on_change=self._refresh)
        self._term = Dropdown("Look at a term", [], on_change=self._explain)
        self._verdict, self._problem, self._about = Verdict(), Problem(), Text()
        self._chart, self._table, self._no_chains = ChartView(), TableView(rows=15), Text()
        self._tabs = Tabs({"Heat map": self._chart, "Chains": column(self._no_chains, self._table)})
        self._show(
            self._verdict,
            row(self._terms, self._omitted),
            self._problem,
            row(self._term, self._fold),
            self._about,
            self._tabs,
        )
        self._refresh()

    def _terms_field(self, label: str, families: dict[str, str], given: TermsLike) -> Dropdown:
        chosen = given if isinstance(given, str) else tuple(given)
        options = families if chosen in families.values() else {"As given": chosen} | families
        return Dropdown(label, options, chosen, on_change=self._refresh)

    def _refresh(self) -> None:
        terms, omitted = (
            each.value if isinstance(each.value, str) else list(each.value)
            for each in (self._terms, self._omitted)
        )
        design, source, matrix = self._design, self._source, None
        self._chains = []
        with self._fold.problem.catching():
            if self._fold.value:
                design = design.fold_over(*self._fold.value)
                source = call(f"{source}.fold_over", *filter(None, self._fold.value))
        with self._problem.catching():
            self._chains = design._chains()
            matrix = design.alias_matrix(terms, omitted)
        self._table.show(words.chain_table(self._chains))
        none = "No two main effects or interactions are mixed up completely."
        self._no_chains.show("" if self._chains or matrix is None else none)
        visible(self._term, matrix is not None)
        if matrix is None:
            self._show_overlap(design)
            self._publish(None, "")
        else:
            self._show_matrix(design, matrix, terms, omitted)
            self._publish(matrix, call(f"{source}.alias_matrix", terms, omitted))
        self._explain()

    def _show_overlap(self, design: Design) -> None:
        self._verdict.show(f"{design.summary} The map shows how much its main effects overlap.")
        try:
            self._chart.show(plot(design, "correlations"))
        except InputError:  # Too many to draw, which the problem shown already says.
            self._chart.show(None)

    def _show_matrix(
        self, design: Design, matrix: pd.DataFrame, terms: TermsLike, omitted: TermsLike
    ) -> None:
        text = f"{design.summary} {words.overview(matrix)}"
        if design is not self._design:
            try:
                before = self._design.alias_matrix(terms, omitted)
            except InputError:
                before = None
            freed = words.leaving(self._design._chains(), self._chains)
            gain = words.cleared(before, matrix, len(self._design), freed)
            text = f"{gain} {words.overview(matrix)}"
        elif self._chains and not words.biased(matrix):
            text += " But some terms can't be told from each other: see Chains."
        self._verdict.show(text, design.advice)
        self._chart.show(plot(design, "aliases", terms=terms, omitted=omitted))
        listed = [*matrix.index[1:], *matrix.columns[:_MOST_LISTED], "Intercept"]
        self._term.offer(listed, self._term.value)

    def _explain(self) -> None:
        shown = self.value is not None
        self._about.show(
            words.about_term(self._term.value, self.value, self._chains) if shown else ""
        )
