"""Estimates with their joint uncertainty, and the interval for any linear combination of them."""

from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from scipy import special

from simwidgets._result import FloatArray

_NORMAL_DF = 1e10


def t_quantile(df: Any, level: float) -> FloatArray:
    """How many standard errors a two-sided interval reaches."""
    return np.asarray(-special.stdtrit(np.minimum(df, _NORMAL_DF), (1 - level) / 2))


def f_p_value(statistic: float, df: tuple[float, float]) -> float:
    if np.isinf(statistic):
        return 0.0
    return float(special.fdtrc(df[0], min(df[1], _NORMAL_DF), statistic))


def bonferroni(level: float, statements: int) -> float:
    """The level for each of several statements, so that all hold together at `level`."""
    return 1 - (1 - level) / max(statements, 1)


class Linear(NamedTuple):
    """Some quantities, each with Student's distribution. NaN stands for no valid interval."""

    estimate: FloatArray
    std_error: FloatArray
    df: FloatArray

    @property
    def t(self) -> FloatArray:
        with np.errstate(divide="ignore", invalid="ignore"):
            ratio = self.estimate / self.std_error
        return np.where((self.estimate == 0) & (self.std_error == 0), 0.0, ratio)

    @property
    def p_value(self) -> FloatArray:
        return np.asarray(2 * special.stdtr(np.minimum(self.df, _NORMAL_DF), -np.abs(self.t)))

    def limits(self, level: float) -> tuple[FloatArray, FloatArray]:
        reach = t_quantile(self.df, level) * self.std_error
        return self.estimate - reach, self.estimate + reach

    def table(self, level: float, index: Any = None) -> pd.DataFrame:
        low, high = self.limits(level)
        columns = self._asdict() | {"low": low, "high": high, "p_value": self.p_value}
        return pd.DataFrame(columns, index=index)


@dataclass(frozen=True)
class Estimates:
    """Values whose covariance is `root @ root.T`.

    `df` is one number if the covariance was estimated as a whole. It has one for each column of
    `root` if those are independent variance estimates, combined by Satterthwaite's rule.
    """

    values: FloatArray
    root: FloatArray
    df: float | FloatArray
    rounding: float = 0.0  # Anything smaller is the arithmetic's noise, not the model's.

    @classmethod
    def without_intervals(cls, values: FloatArray) -> "Estimates":
        return cls(values, np.full((len(values), 1), np.nan), np.nan)

    def combine(self, rows: FloatArray | None = None) -> Linear:
        """The combinations `rows @ values`, or the values themselves."""
        if rows is None:
            estimate, root, sizes = self.values, self.root, np.ones(len(self.values))
        else:
            estimate, root, sizes = rows @ self.values, rows @ self.root, np.abs(rows).sum(axis=1)
        parts = root**2
        variance = parts.sum(axis=1)
        floor = self.rounding * sizes
        exact = np.sqrt(variance) <= floor
        if isinstance(self.df, np.ndarray):
            shares = parts / np.where(exact, 1, variance)[:, None]
            with np.errstate(divide="ignore"):
                df = np.where(exact, self.df.min(), 1 / (shares**2 @ (1 / self.df)))
        else:
            df = np.full(len(estimate), float(self.df))
        return Linear(
            np.where(exact & (np.abs(estimate) <= floor), 0.0, estimate),
            np.where(exact, 0.0, np.sqrt(variance)),
            df,
        )
