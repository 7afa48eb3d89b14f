"""Tests that the true means have no part in a subspace: lack of fit, and terms taken jointly."""

from typing import NamedTuple

import numpy as np

from simwidgets._result import Result, frozen
from simwidgets._text import number
from simwidgets.metamodels._estimates import f_p_value
from simwidgets.metamodels._estimators import FEWEST_TO_WEIGHT, pooled_error, precisions
from simwidgets.metamodels._projection import LeastSquares, Subspace
from simwidgets.metamodels._sample import Sample

ALARM = 0.05


class FTest(NamedTuple):
    statistic: float
    df: tuple[float, float]
    method: str

    @property
    def p_value(self) -> float:
        return f_p_value(self.statistic, self.df)


@frozen
class LackOfFit(Result):
    """An F test of whether the metamodel misses the points' means by more than noise would.

    `method` is "classical", "weighted", "rao" (Rao 1959) or "box" (Box 1954). `misfit` is the
    root mean square of what is missed beyond noise, on the scale on which the response was fitted.

    >>> import pandas as pd, simwidgets as sw
    >>> frame = pd.DataFrame({"x": [1, 2, 2, 3], "y": [1.0, 4.0, 4.1, 1.0]})
    >>> sw.fit(sw.Results.from_frame(frame, ["x"])).lack_of_fit.p_value < 0.05
    True
    """

    statistic: float
    df: tuple[float, float]
    p_value: float
    method: str
    misfit: float

    @property
    def summary(self) -> str:
        """Whether the metamodel passes, with the test behind that."""
        verdict = "No lack of fit shows"
        if self.p_value < ALARM:
            verdict = f"The metamodel misses the points' means by about {number(self.misfit, 2)}"
        p = "p < 0.001" if self.p_value < 0.001 else f"p = {number(self.p_value, 2)}"
        df = " and ".join(number(each, 3) for each in self.df)
        return f"{verdict} (F = {number(self.statistic, 3)} on {df} degrees of freedom, {p})."


def lack_of_fit(sample: Sample, squares: LeastSquares, method: str = "ols") -> LackOfFit | None:
    space = squares.residuals
    if not space.rank or sample.noise == "unknown" or not sample.df.sum():
        return None
    found, expected = _sums_of_squares(sample, squares, space)
    if method == "wls" and sample.root is None and sample.counts.min() >= FEWEST_TO_WEIGHT:
        test = _weighted(sample, squares)
    elif sample.noise == "pooled":
        test = _ratio(sample, found, expected, (space.rank, sample.df.sum()), "classical")
    else:
        test = joint_test(sample, squares, space, prefer_rao=method == "gls")
    misfit = np.sqrt(max(found - expected, 0) / sample.weights.sum())
    return LackOfFit(**test._asdict(), p_value=test.p_value, misfit=float(misfit))


def joint_test(
    sample: Sample, squares: LeastSquares, space: Subspace, *, prefer_rao: bool = False
) -> FTest:
    found, expected = _sums_of_squares(sample, squares, space)
    if sample.noise == "pooled":
        total, df = pooled_error(sample, squares)
        return _ratio(sample, found, space.rank * total / df, (space.rank, df), "classical")
    if _negligible(sample, expected):
        return _ratio(sample, found, 0.0, (space.rank, sample.df.min()), "box")
    if sample.root is None:
        variances = sample.variances * sample.weights / expected
        top = 1 / float(variances @ space.squared_times(variances))
        with np.errstate(divide="ignore"):
            bottom = sample.pilot_df or 1 / ((space.diagonal * variances) ** 2 @ (1 / sample.df))
        return _ratio(sample, found, expected, (top, float(bottom)), "box")
    vectors, sizes, _ = np.linalg.svd(space.project(sample.root), full_matrices=False)
    rank, df = space.rank, sample.shared_df
    spare = df + 1 - rank
    complete = sample.counts.min() == sample.root.shape[1]
    # With next to no degrees of freedom to spare, Rao's test has no power.
    enough = spare >= (1 if prefer_rao or rank == 1 else 3)
    if complete and enough and sizes[rank - 1] > max(1e-7 * sizes[0], sample.rounding):
        t_squared = ((vectors[:, :rank].T @ space.project(sample.means) / sizes[:rank]) ** 2).sum()
        return FTest(float(t_squared * spare / (rank * df)), (float(rank), spare), "rao")
    top = 1 / ((sizes**2 / expected) ** 2).sum()
    if df >= 7:
        # That count of Greenhouse and Geisser's errs low, and Huynh and Feldt's errs high.
        top = np.sqrt(top * min(((df + 1) * top - 2) / max(df - top, 1e-9), rank))
    return _ratio(sample, found, expected, (top, top * df), "box")


def _sums_of_squares(sample: Sample, squares: LeastSquares, space: Subspace) -> tuple[float, float]:
    """That of the means within the subspace, and what noise alone is expected to give."""
    found = (space.project(sample.means * squares.scale) ** 2).sum()
    if sample.root is not None:
        expected = (space.project(sample.root) ** 2).sum()
    elif sample.noise == "pooled":
        within = sample.variances @ (sample.counts * sample.df)
        expected = space.rank * within / max(sample.df.sum(), 1)
    else:
        expected = space.diagonal @ (sample.variances * sample.weights)
    return float(found), float(expected)


def _negligible(sample: Sample, sum_of_squares: float) -> bool:
    return bool(sum_of_squares <= sample.weights.sum() * sample.rounding**2)


def _ratio(
    sample: Sample, found: float, expected: float, df: tuple[float, float], method: str
) -> FTest:
    if _negligible(sample, expected):
        statistic = 0.0 if _negligible(sample, found / 4) else np.inf
    else:
        statistic = found / expected
    return FTest(float(statistic), (float(df[0]), float(df[1])), method)


def _weighted(sample: Sample, squares: LeastSquares) -> FTest:
    """The weighted sum of squares, matched in mean and variance to a multiple of F.

    This is Welch's (1951) correction for estimated weights, kept exact as points are added.
    """
    fitted = LeastSquares(squares.matrix, precisions(sample))
    space = fitted.residuals
    total = (space.project(sample.means * fitted.scale) ** 2).sum()
    free, rank = space.diagonal, space.rank
    noise = free / sample.df
    mean = (free / (1 - 2 * noise)).sum()
    variance = (2 * free * (1 - noise) / (1 - 2 * noise) ** 2 / (1 - 4 * noise)).sum()
    excess = variance / mean**2 * rank / 2 - 1
    bottom = 4 + (rank + 2) / excess if excess > 1e-12 else np.inf
    return FTest(float(total / mean / (1 - 2 / bottom)), (float(rank), float(bottom)), "weighted")
