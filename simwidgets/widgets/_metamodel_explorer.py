"""The widget that fits a metamodel and shows what it says."""

import inspect
from collections.abc import Mapping
from functools import partial
from pathlib import Path
from typing import Any

import pandas as pd

from simwidgets._checks import one_of, proportion
from simwidgets._code import Code, call
from simwidgets.errors import InputError
from simwidgets.metamodels import Metamodel, Remedy, fit
from simwidgets.metamodels._fit import suggest_terms
from simwidgets.metamodels._transforms import scale_of
from simwidgets.results import Results
from simwidgets.terms import TermsLike
from simwidgets.widgets._kit import (
    Checkbox,
    Dropdown,
    Fold,
    NumberField,
    Panel,
    Problem,
    Tabs,
    Text,
    TextField,
    Verdict,
    button,
    column,
    discard,
    replace,
    row,
    visible,
)
from simwidgets.widgets._metamodel_pages import (
    CheckPage,
    EffectsPage,
    PairPage,
    ProfilerPage,
    TermsPage,
)
from simwidgets.widgets._metamodel_table import TableSource, guess_roles

_LISTED = "listed"
_TERMS = {
    "Straight lines": "linear",
    "With interactions": "interactions",
    "With interactions and curves": "quadratic",
    "Those that I list": _LISTED,
}
_SCALES = {"As it is": None, "Logarithm": "log", "Square root": "sqrt", "Reciprocal": "inverse"}
_METHODS = {
    "Chosen from the runs": "auto",
    "Ordinary least squares": "ols",
    "Weighted least squares": "wls",
    "Generalized least squares": "gls",
    "Lenth's method": "lenth",
}
_WORDS = (
    "alias,coded units,cross-validation,curvature,effect,interaction,interval,lack of fit,"
    "metamodel,residual"
)
_DEFAULTS = {name: each.default for name, each in inspect.signature(fit).parameters.items()}


class MetamodelExplorer(Panel):
    """Fit a metamodel, and explore its effects, predictions, contours and fit.

    `results` is `Results`, a DataFrame or the path of a file; with none, it asks for an upload.
    The other arguments are those of `fit`. `terms` starts as the richest family that the points
    can estimate and test. `value` is the `Metamodel`, or None while there is none.

    >>> import simwidgets as sw
    >>> design = sw.designs.full_factorial({"a": (0, 1), "b": (0, 1)})
    >>> results = sw.run(lambda a, b, rng: a + rng.normal(), design, progress=False)
    >>> MetamodelExplorer(results).value == sw.fit(results)
    True
    """

    def __init__(
        self,
        results: Results | pd.DataFrame | str | Path | None = None,
        *,
        response: str | None = None,
        terms: TermsLike | None = None,
        method: str = "auto",
        level: float = 0.95,
        transform: str | None = None,
        derived: Mapping[str, Any] | None = None,
        joint: bool = False,
    ) -> None:
        _check(results, response, terms, derived)
        one_of("method", method, _METHODS.values())
        proportion("level", level)
        scale_of(transform)
        super().__init__("Does it fit, and what matters?", words=_WORDS.split(","))
        self._results: Results | None = None
        self._source, self._wanted = "", (response, terms)
        self._given = dict(derived or {})
        self._rules = {
            name: rule if isinstance(rule, str) else self._name_of(rule, f"your_input_{place + 1}")
            for place, (name, rule) in enumerate(self._given.items())
        }
        self._make_controls(method, level, transform, joint)
        self._verdict, self._problem, self._remedies = Verdict(), Problem(), column()
        self._profiler = ProfilerPage()
        pages = {
            "Effects": EffectsPage(),
            "Interactions": PairPage("interaction", self._profiler),
            "Profiler": self._profiler,
            "Contours": PairPage("contour", self._profiler),
            "Fit": CheckPage(),
            "Terms": TermsPage(),
        }
        self._tabs = Tabs(pages, on_change=self._draw_page)
        self._table = TableSource(self._take)
        self._invitation = Text("Upload a table with a row for each run, or for each point's mean.")
        choices = row(self._response, self._terms, self._transform)
        self._main = column(
            choices, self._listed, self._problem, self._verdict, self._remedies, self._tabs
        )
        self._main.children += (self._options,)
        self._show(self._invitation, self._table, self._main)
        try:
            self._start(results)
        except InputError:
            discard(self)
            raise

    def _make_controls(self, method: str, level: float, transform: str | None, joint: bool) -> None:
        changed: dict[str, Any] = {"on_change": self._refresh}
        self._response = Dropdown("Response", [], **changed)
        self._terms = Dropdown("Terms", _TERMS, on_change=self._switch_terms)
        hint = "One to a line: a, a:b for an interaction, a^2 for a curve."
        self._listed = TextField("The terms", lines=5, hint=hint, **changed)
        self._exact_terms: list[str] = []
        self._transform = Dropdown("Scale of the response", _SCALES, transform, **changed)
        self._method = Dropdown("Method", _METHODS, method, **changed)
        self._level = NumberField("Confidence level", level, **changed)
        self._joint = Checkbox("Intervals that all hold together", bool(joint), **changed)
        self._options = Fold("Options", row(self._method, self._level), self._joint)

    def _start(self, results: Any) -> None:
        visible(self._main, False)
        if isinstance(results, Results):
            visible(self._table, False)
            self._take(results, self._name_of(results, "your_results"))
        elif isinstance(results, pd.DataFrame):
            roles = guess_roles(results)
            if self._wanted[0] in roles:
                roles[str(self._wanted[0])] = "Response"
            self._table.take(results, self._name_of(results, "your_table"), roles)
        elif results is not None:
            self._table.read_file(results)

    def _take(self, results: Results | None, source: str) -> None:
        self._results, self._source = results, source
        visible(self._invitation, False)
        visible(self._main, results is not None)
        if results is None:
            self._publish(None, "")
            return
        response, terms = self._wanted
        self._response.offer(results.responses, self._response.value or response)
        visible(self._response, len(results.responses) > 1)
        self._set_terms(suggest_terms(results) if terms is None else terms)
        self._refresh()

    def _set_terms(self, terms: TermsLike) -> None:
        self._terms.set_quietly(terms if isinstance(terms, str) else _LISTED)
        if not isinstance(terms, str):
            self._exact_terms = list(terms)
            self._listed.set_quietly("\n".join(terms))

    def _switch_terms(self) -> None:
        if self._terms.value == _LISTED and self.value is not None:
            self._set_terms(list(self.value._fitted.basis.groups()))
        self._refresh()

    def _fit_options(self) -> dict[str, Any]:
        """The keywords of the current `fit` call; those at their defaults are left out."""
        terms = self._terms.value
        if terms == _LISTED:
            typed = [line for line in self._listed.value.splitlines() if line.strip()]
            # A factor's name may itself hold a line break.
            unedited = self._listed.value == "\n".join(self._exact_terms)
            terms = list(self._exact_terms) if unedited else typed
        level = self._level.number()
        options = {
            "method": self._method.value,
            "level": _DEFAULTS["level"] if level is None else proportion("The level", level),
            "transform": self._transform.value,
            "derived": dict(self._given) or None,
            "joint": self._joint.value,
        }
        changed = {name: value for name, value in options.items() if value != _DEFAULTS[name]}
        return {"response": self._response.value, "terms": terms, **changed}

    def _apply(self, options: Mapping[str, Any]) -> None:
        """Act on a remedy's `options`."""
        if "terms" in options:
            self._set_terms(options["terms"])
        if "transform" in options:
            self._transform.set_quietly(options["transform"])
        self._refresh()

    def _refresh(self) -> None:
        if self._results is None:
            return
        visible(self._listed, self._terms.value == _LISTED)
        metamodel, options, code = None, None, ""
        with self._level.problem.catching():
            options = self._fit_options()
        with self._problem.catching():
            if options is not None:
                metamodel = fit(self._results, **options)
                code = self._code(options)
        self._verdict.show(metamodel, self._table.advice)
        visible(self._tabs, metamodel is not None)
        self._offer_remedies(metamodel)
        self._publish(metamodel, code)
        if metamodel is not None:
            numeric = sum(not factor.qualitative for factor in metamodel.factors)
            absent = {"Interactions": len(metamodel.factors) < 2, "Contours": numeric < 2}
            self._tabs.offer(name for name in self._tabs.pages if not absent.get(name))
            self._draw_page()

    def _code(self, options: dict[str, Any]) -> str:
        rest = options | {"derived": self._rules or None}
        source, start = Code(self._source), ""
        if self._table.roles:
            source, start = Code("runs"), f"{self._table.comment}runs = {self._source}\n"
        return start + call("sw.fit", source, rest.pop("response"), rest.pop("terms"), **rest)

    def _offer_remedies(self, metamodel: Metamodel | None) -> None:
        shown = () if metamodel is None or self._embedded else metamodel.remedies
        replace(self._remedies, map(self._remedy_row, shown))

    def _remedy_row(self, remedy: Remedy) -> Any:
        if remedy.runs:
            return Text(remedy.summary, "hint")
        act = button(remedy.label, partial(self._apply, remedy.options))
        return row(act, Text(remedy.reason, "hint"), kind="sw-middle")

    def _draw_page(self) -> None:
        self._tabs.pages[self._tabs.selected].show(self.value)

    def _embed(self) -> "MetamodelExplorer":
        """The host supplies the runs, and offers the remedies, as only it can make more."""
        super()._embed()
        visible(self._table, False)
        self._offer_remedies(None)
        return self


def _check(results: object, response: object, terms: Any, derived: object) -> None:
    if not isinstance(results, Results | pd.DataFrame | str | Path | None):
        raise InputError(
            "MetamodelExplorer takes what run() returns, a DataFrame or a file's path, not a "
            f"{type(results).__name__}."
        )
    if isinstance(results, Results) and response is not None:
        one_of("response", response, results.responses)
    if isinstance(results, pd.DataFrame):
        names = results.columns
        if not names.is_unique or not all(isinstance(name, str) for name in names):
            raise InputError("Each column needs a name of its own, as text. Rename them.")
        if response is not None:
            one_of("column", response, names)
    if isinstance(terms, str):
        one_of("family of terms", terms, list(_TERMS.values())[:-1])
    elif terms is not None and not (
        isinstance(terms, list | tuple) and all(isinstance(each, str) for each in terms)
    ):
        raise InputError(f"terms must be a list of text such as ['a', 'a:b'], not {terms!r:.80}.")
    if not isinstance(derived, Mapping | None):
        raise InputError("derived must be a dict such as {'load': 'arrivals / service'}.")
