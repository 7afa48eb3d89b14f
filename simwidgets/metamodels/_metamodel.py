"""A fitted metamodel, as users hold it."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import field
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from simwidgets._result import Result, frozen
from simwidgets._text import listing
from simwidgets.advice import Advice
from simwidgets.factors import Factor
from simwidgets.metamodels import _aliases, _effects, _remedies, _surface, _validation
from simwidgets.metamodels._fitted import Fitted
from simwidgets.metamodels._lack_of_fit import FTest, LackOfFit, joint_test
from simwidgets.metamodels._predictions import Predictions, predict
from simwidgets.metamodels._remedies import Remedy
from simwidgets.metamodels._surface import Canonical, Path
from simwidgets.metamodels._validation import Validation
from simwidgets.results import Results


@frozen
class Metamodel(Result):
    """A formula for a response in terms of the factors, with how far it can be trusted.

    `coefficients` is in coded units, where each factor runs from -1 to 1. It is indexed by term,
    with `estimate`, `std_error`, `df`, `low`, `high` and `p_value`; NaN means that no valid
    interval exists. `method` is the estimator that was used, and `reason` says why.
    `lack_of_fit` is None if it can't be tested.

    >>> import simwidgets as sw
    >>> def model(a, b, rng):
    ...     return 3 * a + b**2 + rng.normal(0, 1 + a / 2)
    >>> design = sw.designs.central_composite({"a": (0, 2), "b": (-1, 1)})
    >>> metamodel = sw.fit(sw.run(model, design, progress=False), terms="quadratic")
    >>> list(metamodel.coefficients.index)
    ['Intercept', 'a', 'b', 'a:b', 'a^2', 'b^2']
    >>> metamodel.summary
    'a matters most for response: raising a from 0 to 2 raises response by ...'
    """

    response: str
    factors: tuple[Factor, ...]
    method: str
    reason: str
    level: float
    transform: str | None
    coefficients: pd.DataFrame
    lack_of_fit: LackOfFit | None
    _fitted: Fitted = field(compare=False)
    # The call that made it, whose keywords can be overridden.
    _refit: Callable[..., "Metamodel"] = field(compare=False)

    _rows_shown = 70  # A quadratic in ten factors.

    @property
    def summary(self) -> str:
        """Which factors matter most, and by how much."""
        return _effects.verdict(self._fitted, self._effects(), self.coefficients)

    @cached_property
    def natural_coefficients(self) -> pd.DataFrame:
        """The coefficients in the factors' own units, or in log(x) or 1/x on those scales."""
        labels, rows = self._fitted.basis.natural_terms()
        linear = self._fitted.estimates.combine(rows)
        return linear.table(self._fitted.level_for(len(rows)), pd.Index(labels, name="term"))

    @cached_property
    def term_tests(self) -> pd.DataFrame:
        """An F test of each term, with all the contrasts of a qualitative one taken together."""
        fitted, rows = self._fitted, {}
        singles = fitted.estimates.combine()
        squares = singles.t**2
        for name, columns in fitted.basis.groups().items():
            test = FTest(squares[columns[0]], (1.0, singles.df[columns[0]]), "t")
            if len(columns) > 1 and (self.method == "lenth" or np.isnan(singles.df).any()):
                test = FTest(np.nan, (len(columns), np.nan), "none")
            elif len(columns) > 1:
                test = joint_test(fitted.sample, fitted.squares, fitted.squares.effect_of(columns))
            rows[name] = (test.statistic, *test.df, test.p_value)
        names = ["statistic", "df", "error_df", "p_value"]
        return pd.DataFrame(list(rows.values()), pd.Index(list(rows), name="term"), names)

    @cached_property
    def aliases(self) -> dict[str, dict[str, float]] | None:
        """For each term, the terms left out whose effects its estimate includes, and how much.

        It covers squares and two-factor interactions, and three-factor ones if an interaction
        was fitted. None if there are too many of those to check.
        """
        return _aliases.aliases(self._fitted)

    @cached_property
    def cross_validation(self) -> Validation | None:
        """Each point against the prediction from the others; None if none can be spared."""
        return _validation.cross_validate(self._fitted)

    @cached_property
    def remedies(self) -> tuple[Remedy, ...]:
        """What would answer the advice, the most promising first."""
        return _remedies.remedies(self, self._refit)

    def predict(self, points: Any) -> Predictions:
        """The expected response, in its own units, with its interval at each point.

        `points` is a dict of settings or of lists of them, a list of dicts, a DataFrame or a
        design. The interval is for the mean of many runs, not for one.
        """
        return predict(self._fitted, points, self._doubts())

    def validate(self, results: Results) -> Validation:
        """Test the predictions against runs at new points, made with another seed."""
        return _validation.validate(self._fitted, results)

    def canonical(self, *, at: Mapping[str, Any] | None = None) -> Canonical:
        """The stationary point of a quadratic, and the shape of the surface there.

        `at` holds factors at the given settings. Otherwise qualitative factors are at their first
        level, and numeric ones that are in no second-order term are at their center.
        """
        return _surface.canonical(self._fitted, at, self._doubts())

    def ridge(
        self,
        *,
        goal: str = "minimize",
        radii: Sequence[float] | None = None,
        at: Mapping[str, Any] | None = None,
    ) -> Path:
        """The best settings at each coded distance from the center (Draper 1963).

        By default the radii reach as far as the runs did. `at` is as in `canonical`.
        """
        return _surface.path(self._fitted, goal, radii, at, self._doubts(), bend=True)

    def steepest_ascent(
        self,
        *,
        goal: str = "maximize",
        radii: Sequence[float] | None = None,
        at: Mapping[str, Any] | None = None,
    ) -> Path:
        """The straight path on which the response rises fastest (Box and Wilson 1951).

        With `goal="minimize"` it descends. By default it goes three coded units from the center.
        """
        return _surface.path(self._fitted, goal, radii, at, self._doubts(), bend=False)

    def _tables(self) -> list[pd.DataFrame]:
        tables = [self._coefficients_with_aliases()]
        if len(self._fitted.basis.groups()) < len(self.coefficients) - 1:
            tables.append(self.term_tests)
        if self.remedies:
            rows = [(each.label, each.runs, each.reason) for each in self.remedies]
            tables.append(pd.DataFrame(rows, columns=["remedy", "more runs", "why"]))
        return tables

    def _coefficients_with_aliases(self) -> pd.DataFrame:
        aliases = self.aliases or {}
        # That the intercept takes in the squares is true of most designs, and harms no effect.
        if not any(list(aliases.values())[1:]):
            return self.coefficients
        names = [listing(each, most=4, quote=False) for each in aliases.values()]
        return self.coefficients.assign(aliased_with=names)

    def _effects(self) -> pd.DataFrame:
        return _effects.effects(self._fitted)

    def _doubts(self) -> list[Advice]:
        return [item for item in self.advice if item.severity != "note"]
