"""The widget in which a design is chosen."""

from collections.abc import Callable
from typing import Self

import pandas as pd

from simwidgets._checks import is_number, whole
from simwidgets._text import count
from simwidgets.advice import Advice
from simwidgets.charts import plot
from simwidgets.designs import (
    Candidate,
    Design,
    DesignComparison,
    compare,
    fractional_factorial,
    recommend,
)
from simwidgets.designs._comparison import distinct_names
from simwidgets.designs._fraction_table import MAX_BITS
from simwidgets.designs._levels import many_levels
from simwidgets.designs._words import roman
from simwidgets.errors import InputError
from simwidgets.factors import FactorsLike, as_factors
from simwidgets.files import table_bytes
from simwidgets.terms import TermsLike
from simwidgets.widgets import _alias_words as words
from simwidgets.widgets._design_source import factors_source
from simwidgets.widgets._kit import (
    ChartView,
    Choice,
    Download,
    Dropdown,
    Fold,
    NumberField,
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
from simwidgets.widgets._resolution_table import ResolutionTable

_PURPOSES = {
    "Find the factors that matter": "screen",
    "Measure effects and interactions": "estimate",
    "Map a curved surface": "surface",
}
_MOST_TO_ESTIMATE = 7  # With more factors, a screening is the better first step.
_WORDS = ["alias", "central composite", "D-optimal", "design", "efficiency", "point", "resolution"]


class DesignWizard(Panel):
    """Candidate designs for a purpose and a budget, with their points, aliases and precision.

    `value` is the `Design` that is selected. The options are those of `designs.recommend`.

    >>> len(DesignWizard(3, purpose="surface").value)
    15
    """

    def __init__(
        self,
        factors: FactorsLike,
        *,
        purpose: str | None = None,
        terms: TermsLike | None = None,
        max_runs: int | None = None,
    ) -> None:
        self._factors, self._terms = as_factors(factors), terms
        if purpose is None:
            purpose = "estimate" if len(self._factors) <= _MOST_TO_ESTIMATE else "screen"
        self._recommended = recommend(self._factors, purpose, max_runs=max_runs, terms=terms)
        super().__init__("Which settings should we run?", words=_WORDS)
        counted = is_number(factors)
        self._source = (not counted and name_of(factors)) or factors_source(self._factors)
        self._candidates = list(self._recommended)
        self._pricing: Callable[[int], str] | None = None
        self._comparison: DesignComparison | None = None
        self._purpose = Dropdown("Purpose", _PURPOSES, purpose, on_change=self._recommend)
        self._budget = NumberField(
            "Most points", max_runs, placeholder="any", on_change=self._recommend
        )
        self._choice = Choice("Candidates", [], on_change=self._chosen, show_label=False)
        self._verdict, self._problem = Verdict(), Problem()
        self._chart, self._table, self._note = ChartView(), TableView(rows=10), Text()
        self._figures = TableView()
        self._download = Download("Download as CSV", self._csv)
        self._points = Fold("The points as a table", self._table, self._download)
        pages = {"Points": column(), "Aliases": column(), "Precision": column()}
        self._tabs = Tabs(pages, on_change=self._draw)
        size = len(self._factors)
        self._fractions = ResolutionTable(size, self._pick_fraction, any_count=counted)
        visible(self._fractions, 2 < size < 2**MAX_BITS and not many_levels(self._factors))
        self._inputs = row(self._purpose, self._budget)
        self._details = column(
            self._tabs, self._problem, self._note, self._figures, self._chart, self._points
        )
        self._show(self._inputs, self._choice, self._verdict, self._details, self._fractions)
        self._offer(0)

    def _embed(self) -> Self:
        super()._embed()
        visible(self._purpose, False)
        options = Fold("Options", self._inputs, self._fractions)
        self._body.children = (self._choice, self._verdict, self._details, options)
        return self

    @property
    def _cost(self) -> Callable[[int], str] | None:
        """Turns a number of points into text such as "~40 s", shown beside each candidate."""
        return self._pricing

    @_cost.setter
    def _cost(self, pricing: Callable[[int], str] | None) -> None:
        self._pricing = pricing
        self._choice.offer(self._labels(), self._choice.value)

    @property
    def _candidate(self) -> Candidate:
        return self._candidates[int(self._choice.value)]

    def _select(self, design: Design, reason: str = "You chose it.") -> None:
        """Select a design, in place of any other that is not among the recommended."""
        designs = [each.design for each in self._candidates]
        if design not in designs:
            wanted = self._recommended[0].terms
            terms = wanted if design._estimates(wanted) else "linear"
            self._candidates = [*self._recommended, Candidate(design, reason, terms)]
            designs = [each.design for each in self._candidates]
        self._offer(designs.index(design))

    def _recommend(self) -> None:
        with self._budget.problem.catching():
            budget = self._budget.number()
            budget = None if budget is None else whole("Most points", budget, least=2)
            self._recommended = recommend(
                self._factors, self._purpose.value, max_runs=budget, terms=self._terms
            )
            self._candidates = list(self._recommended)
            self._offer(0)
            return
        # The candidates on show no longer answer what was asked.
        self._show_candidates(False)
        self._publish(None, "")

    def _show_candidates(self, shown: bool) -> None:
        for part in (self._choice, self._verdict, self._details):
            visible(part, shown)

    def _pick_fraction(self, size: int, runs: int) -> None:
        with self._problem.catching():
            if size != len(self._factors):
                self._factors, self._source, self._terms = as_factors(size), str(size), None
                self._budget.set_number(None)
                self._recommend()
            reason = "Of all fractions this size, it mixes up the fewest effects."
            self._select(fractional_factorial(self._factors, runs=runs), reason)

    def _labels(self) -> dict[str, int]:
        designs = [each.design for each in self._candidates]
        labels = {}
        for place, (name, design) in enumerate(zip(distinct_names(designs), designs, strict=True)):
            parts = [name, count(len(design), "point")]
            if name.startswith("Fractional") and (resolution := design.resolution):
                parts.append(f"resolution {roman(resolution)}")
            parts += [self._pricing(len(design))] if self._pricing else []
            labels[" · ".join(filter(None, [*parts, "Suggested" * (place == 0)]))] = place
        return labels

    def _offer(self, place: int) -> None:
        self._comparison = None
        self._choice.offer(self._labels(), place)
        self._show_candidates(True)
        self._chosen()

    def _chosen(self) -> None:
        design, reason = self._candidate.design, self._candidate.reason
        advice = [*self._recommended.advice, *design.advice]
        if self._candidate.terms != self._recommended[0].terms:
            message = (
                "This design can't estimate all the terms that the others can. Fit fewer terms, "
                "or choose another."
            )
            advice.append(Advice("not_estimable", "warning", message))
        self._verdict.show(f"Why: {reason[:1].lower()}{reason[1:]}", advice)
        self._table.show(design.natural.rename_axis("point"))
        self._draw()
        self._publish(design, design._code(self._source))

    def _draw(self) -> None:
        """Only the open tab is worked out."""
        pages = {
            "Points": self._draw_points,
            "Aliases": self._draw_aliases,
            "Precision": self._draw_precision,
        }
        visible(self._points, self._tabs.selected == "Points")
        self._note.show("")
        self._figures.show(None)
        with self._problem.catching():
            pages[self._tabs.selected](self._candidate.design, self._candidate.terms)
            return
        self._chart.show(None)

    def _draw_points(self, design: Design, terms: TermsLike) -> None:
        self._chart.show(plot(design))

    def _draw_aliases(self, design: Design, terms: TermsLike) -> None:
        omitted = "interactions" if terms == "linear" else design._next_terms(terms)
        try:
            matrix = design.alias_matrix(terms, omitted)
        except InputError as error:
            self._note.show(str(error))
            self._chart.show(plot(design, "correlations", terms=terms))
        else:
            self._note.show(words.overview(matrix))
            self._figures.show(words.chain_table(design._chains()))
            self._chart.show(plot(design, "aliases", terms=terms, omitted=omitted))

    def _draw_precision(self, design: Design, terms: TermsLike) -> None:
        if self._comparison is None:
            designs = [each.design for each in self._candidates]
            self._comparison = compare(designs, self._recommended[0].terms, omitted=[])
        table = self._comparison.table
        best = table["d_efficiency"].max()
        figures = {
            "Points": table["points"],
            "To spare": table["spare_points"],
            "Efficiency (best is 100)": (100 * table["d_efficiency"] / (best or 1)).round(),
            "Average variance": table["average_prediction_variance"].round(2),
            "Worst variance": table["largest_prediction_variance"].round(2),
        }
        self._note.show(self._comparison.summary)
        able = best > 0
        self._figures.show(pd.DataFrame(figures).rename_axis("Design") if able else None)
        self._chart.show(plot(self._comparison) if able else None)

    def _csv(self) -> tuple[str, bytes]:
        return "design.csv", table_bytes(self._candidate.design.natural, "design.csv")
