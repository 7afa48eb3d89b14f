"""All that a fit has worked out, as arrays: what a `Metamodel` and its analyses draw on."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from simwidgets._result import FloatArray
from simwidgets.factors import to_coded
from simwidgets.metamodels._basis import Basis
from simwidgets.metamodels._estimates import Estimates, bonferroni
from simwidgets.metamodels._projection import LeastSquares
from simwidgets.metamodels._sample import Sample
from simwidgets.metamodels._transforms import Transform, scale_of
from simwidgets.results import Results

_ROWS_AT_ONCE = 2_000


@dataclass(frozen=True)
class Fitted:
    results: Results
    sample: Sample
    basis: Basis
    squares: LeastSquares
    estimates: Estimates
    transform: str | None
    level: float
    joint: bool

    @property
    def scale(self) -> Transform:
        return scale_of(self.transform)

    @property
    def scaled_response(self) -> str:
        """Such as 'log(wait)'."""
        name = self.sample.response
        return f"{self.transform}({name})" if self.transform else name

    @cached_property
    def coded(self) -> FloatArray:
        """The points, as coded values of the factors."""
        return to_coded(self.basis.factors, self.sample.points)

    @property
    def values(self) -> FloatArray:
        """The fitted value at each point."""
        return self.squares.matrix @ self.estimates.values

    def level_for(self, statements: int) -> float:
        return bonferroni(self.level, statements) if self.joint else self.level

    def predictions(self, rows: FloatArray, level: float | None = None) -> pd.DataFrame:
        """`estimate`, `low` and `high` in the response's own units, at rows of the model matrix."""
        blocks = []
        for start in range(0, len(rows), _ROWS_AT_ONCE):
            linear = self.estimates.combine(rows[start : start + _ROWS_AT_ONCE])
            blocks.append(np.column_stack([linear.estimate, *linear.limits(level or self.level)]))
        values = self.scale.backward(np.vstack(blocks))
        values[:, 1:] = np.sort(values[:, 1:], axis=1)
        return pd.DataFrame(values, columns=["estimate", "low", "high"])

    def extrapolates(self, coded: FloatArray, rows: FloatArray) -> FloatArray:
        """Whether each point is beyond the settings that ran, or in a corner that they miss."""
        numeric = np.array([not factor.qualitative for factor in self.basis.factors])
        low, high = self.coded.min(axis=0) - 1e-9, self.coded.max(axis=0) + 1e-9
        beyond = ((coded < low) | (coded > high))[:, numeric].any(axis=1)
        root = self.squares.root()
        widest = ((self.squares.matrix @ root) ** 2).sum(axis=1).max()
        return np.asarray(beyond | (((rows @ root) ** 2).sum(axis=1) > 1.5 * widest))
