"""A fitted metamodel, as users hold it."""

from collections.abc import Mapping, Sequence
from dataclasses import field
from functools import cached_property
from typing import Any

import pandas as pd

from simwidgets._result import Result, frozen
from simwidgets.advice import Advice
from simwidgets.factors import Factor
from simwidgets.metamodels import _effects, _surface
from simwidgets.metamodels._fitted import Fitted
from simwidgets.metamodels._lack_of_fit import LackOfFit
from simwidgets.metamodels._predictions import Predictions, predict
from simwidgets.metamodels._surface import Canonical, Path


@frozen
class Metamodel(Result):
    """What `fit` returns."""

    response: str
    factors: tuple[Factor, ...]
    method: str
    reason: str
    level: float
    transform: str | None
    coefficients: pd.DataFrame
    lack_of_fit: LackOfFit | None
    _fitted: Fitted = field(compare=False)

    @property
    def summary(self) -> str:
        """Which factors matter most, and by how much."""
        return _effects.verdict(self._fitted, self._effects(), self.coefficients)

    def _tables(self) -> list[pd.DataFrame]:
        return [self.coefficients]

    def _effects(self) -> pd.DataFrame:
        return _effects.effects(self._fitted)

    def _doubts(self) -> list[Advice]:
        return [item for item in self.advice if item.severity != "note"]

    @cached_property
    def natural_coefficients(self) -> pd.DataFrame:
        """The coefficients in the factors' own units."""
        labels, rows = self._fitted.basis.natural_terms()
        linear = self._fitted.estimates.combine(rows)
        return linear.table(self._fitted.level_for(len(rows)), pd.Index(labels, name="term"))

    def predict(self, points: Any) -> Predictions:
        """The expected response at each point."""
        return predict(self._fitted, points, self.advice)

    def canonical(self, *, at: Mapping[str, Any] | None = None) -> Canonical:
        """The stationary point."""
        return _surface.canonical(self._fitted, at, self._doubts())

    def ridge(
        self,
        *,
        goal: str = "minimize",
        radii: Sequence[float] | None = None,
        at: Mapping[str, Any] | None = None,
    ) -> Path:
        """The best settings at each distance from the center (Draper 1963)."""
        return _surface.path(self._fitted, goal, radii, at, self._doubts(), bend=True)

    def steepest_ascent(
        self,
        *,
        goal: str = "maximize",
        radii: Sequence[float] | None = None,
        at: Mapping[str, Any] | None = None,
    ) -> Path:
        """The straight path from the center (Box and Wilson 1951)."""
        return _surface.path(self._fitted, goal, radii, at, self._doubts(), bend=False)
