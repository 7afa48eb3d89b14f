"""The pages of the metamodel explorer. Each draws itself from a metamodel when it is looked at."""

from typing import Any

import ipywidgets as ipw

from simwidgets import _text
from simwidgets.charts import plot
from simwidgets.charts._metamodel_surfaces import MOST_PROFILED, ranked_factors, strongest_pair
from simwidgets.factors import Factor, decode, plain
from simwidgets.metamodels import Metamodel
from simwidgets.widgets._kit import (
    ChartView,
    Dropdown,
    Problem,
    Slider,
    TableView,
    Text,
    Verdict,
    column,
    replace,
    row,
    visible,
)


class Page(ipw.VBox):
    def __init__(self, *children: Any) -> None:
        self.problem, self._metamodel = Problem(), None
        super().__init__([*children, self.problem], _dom_classes=["sw-column"])

    def show(self, metamodel: Any) -> None:
        self._metamodel = metamodel
        self.redraw()

    def redraw(self) -> None:
        if self._metamodel is not None:
            with self.problem.catching():
                self._draw(self._metamodel)

    def _draw(self, metamodel: Metamodel) -> None:
        raise NotImplementedError


class EffectsPage(Page):
    def __init__(self) -> None:
        self.chart, self.half_normal = ChartView(), ChartView()
        super().__init__(self.chart, self.half_normal)

    def _draw(self, metamodel: Metamodel) -> None:
        self.chart.show(plot(metamodel))
        unreplicated = metamodel._fitted.sample.counts.max() < 2 and len(metamodel.coefficients) > 4
        self.half_normal.show(plot(metamodel, "half_normal") if unreplicated else None)


class TermsPage(Page):
    def __init__(self) -> None:
        units = {"Coded, from -1 to 1": False, "The factors' own": True}
        self.natural = Dropdown("Units", units, on_change=self.redraw)
        self.reason, self.table, self.tests = Text(kind="hint"), TableView(), TableView()
        self._about_tests = Text("Each qualitative term, with its levels taken together:")
        super().__init__(self.natural, self.table, self._about_tests, self.tests, self.reason)

    def _draw(self, metamodel: Metamodel) -> None:
        self.reason.show(metamodel.reason)
        natural = self.natural.value
        self.table.show(
            metamodel.natural_coefficients if natural else metamodel._coefficients_with_aliases()
        )
        joint = metamodel.term_tests[metamodel.term_tests["df"] > 1]
        self.tests.show(joint)
        visible(self._about_tests, not joint.empty)


class ProfilerPage(Page):
    """Its settings also place the factors that the other charts hold still."""

    def __init__(self) -> None:
        self.controls: dict[Factor, Any] = {}
        self._box, self.verdict, self.chart = column(), Verdict(), ChartView()
        super().__init__(self._box, self.verdict, self.chart)

    def settings(self, metamodel: Metamodel) -> dict[str, Any]:
        return {
            factor.name: self.controls[factor].value if factor in self.controls else _middle(factor)
            for factor in metamodel.factors
        }

    def _control(self, factor: Factor) -> Any:
        name = f"{factor.name} ({factor.unit})" if factor.unit else factor.name
        if factor.levels is not None:
            return Dropdown(name, factor.levels, _middle(factor), on_change=self.redraw)
        step = 1 if factor.integer else None
        return Slider(
            name, _middle(factor), factor.low, factor.high, step=step, on_change=self.redraw
        )

    def _draw(self, metamodel: Metamodel) -> None:
        ranked = ranked_factors(metamodel)[:MOST_PROFILED]
        self.controls = {
            factor: self.controls.get(factor) or self._control(factor)
            for factor in metamodel.factors
            if factor.name in ranked or len(metamodel.factors) <= 3 * MOST_PROFILED
        }
        replace(self._box, self.controls.values())
        at = self.settings(metamodel)
        predicted = metamodel.predict(at)
        estimate, low, high = predicted[["estimate", "low", "high"]].iloc[0]
        size = _text.interval(estimate, low, high, metamodel.level)
        self.verdict.show(
            f"Predicted {metamodel.response}: {size}.",
            [item for item in predicted.advice if item.code == "extrapolation"],
        )
        self.chart.show(plot(metamodel, "profile", at=at, factors=ranked))


def _middle(factor: Factor) -> Any:
    return plain(decode(factor, [-1.0 if factor.qualitative else 0.0])[0])


class PairPage(Page):
    """An interaction plot or contours, of two factors that the user picks."""

    def __init__(self, kind: str, profiler: ProfilerPage) -> None:
        self._kind, self._profiler = kind, profiler
        self.first = Dropdown("Across", [], on_change=self.redraw)
        self.second = Dropdown(
            "Up" if kind == "contour" else "A line for each", [], on_change=self.redraw
        )
        self.chart, self._hint = ChartView(), Text(kind="hint")
        super().__init__(row(self.first, self.second), self.chart, self._hint)

    def _draw(self, metamodel: Metamodel) -> None:
        names = strongest_pair(metamodel)
        if self._kind == "contour":
            numeric = {factor.name for factor in metamodel.factors if not factor.qualitative}
            names = [name for name in ranked_factors(metamodel) if name in numeric]
        self.first.offer(names, self.first.value)
        self.second.offer([name for name in names if name != self.first.value], self.second.value)
        axes = {"x": self.first.value, "y" if self._kind == "contour" else "by": self.second.value}
        self.chart.show(plot(metamodel, self._kind, at=self._profiler.settings(metamodel), **axes))
        hints = ["The other factors are where the Profiler has them."] * (
            len(metamodel.factors) > 2
        )
        if self._kind != "contour" and all(len(t.parts) < 2 for t in metamodel._fitted.basis.terms):
            hints.insert(0, "No interaction is among the terms, so this can't show one.")
        self._hint.show(" ".join(hints))


class CheckPage(Page):
    def __init__(self) -> None:
        self.verdict, self.residuals = Verdict(), ChartView()
        self.left_out, self.chart = Verdict(), ChartView()
        super().__init__(self.verdict, self.residuals, self.left_out, self.chart)

    def _draw(self, metamodel: Metamodel) -> None:
        test, check = metamodel.lack_of_fit, metamodel.cross_validation
        self.verdict.show("These runs can't test lack of fit." if test is None else test)
        self.residuals.show(None if check is None else plot(metamodel, "residuals"))
        self.left_out.show(check)
        self.chart.show(None if check is None else plot(check))
