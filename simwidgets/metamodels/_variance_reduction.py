"""`variance_reduction`: what sharing random numbers really saved, or cost."""

import numpy as np
import pandas as pd

from simwidgets._checks import proportion
from simwidgets._result import FloatArray, Result, frozen
from simwidgets._text import interval
from simwidgets.advice import Advice
from simwidgets.errors import InputError
from simwidgets.metamodels._adjusted_means import worth
from simwidgets.metamodels._estimates import t_quantile
from simwidgets.metamodels._fit import fit
from simwidgets.metamodels._sample import read_runs
from simwidgets.results import Results
from simwidgets.terms import TermsLike

_FEWEST = 4
EFFECTS, MEANS = "all effects", "a point's mean"


@frozen
class VarianceReduction(Result):
    """Variances under the runs' random numbers, over those that independent numbers would give.

    `ratios` has `estimate`, `low` and `high` for all the effects together, for a point's mean, and
    for each term. Below 1 is a saving. `ratio` is the first of them.

    >>> import simwidgets as sw
    >>> def model(x, rng):
    ...     return (2 + x) * rng.normal(10)
    >>> results = sw.run(model, sw.designs.full_factorial({"x": (0, 1)}), progress=False)
    >>> round(variance_reduction(results).ratio, 3)
    0.077
    """

    response: str
    random_numbers: str
    level: float
    ratio: float
    ratios: pd.DataFrame

    @property
    def summary(self) -> str:
        """The saving or the cost."""
        estimate, low, high = self.ratios.iloc[0]
        if np.isnan(estimate):
            return f"{self.response} doesn't vary, so there is no variance to reduce."
        what = "the effects on" if self.ratios.index[0] == EFFECTS else "the mean of"
        return (
            f"For {what} {self.response}, {self.random_numbers} random numbers {worth(estimate)}. "
            f"The ratio to independent numbers is {interval(estimate, low, high, self.level)}."
        )

    def _tables(self) -> list[pd.DataFrame]:
        return [self.ratios]


def variance_reduction(
    results: Results,
    response: str | None = None,
    terms: TermsLike = "linear",
    *,
    level: float = 0.95,
) -> VarianceReduction:
    """Measure how much common or antithetic random numbers saved, from those runs alone.

    Each point's own variance says what independent runs would have given. The intervals come from
    jackknifing the logarithm of the ratio over the replications (Miller 1968).

    >>> import simwidgets as sw
    >>> def model(x, rng):
    ...     return x + rng.normal()
    >>> results = sw.run(model, sw.designs.full_factorial({"x": (0, 1)}), progress=False)
    >>> variance_reduction(results).summary
    'For the effects on response, common random numbers removed all of the variance. ...'
    """
    level, runs = proportion("level", level), read_runs(results, response)
    if results.random_numbers == "independent":
        raise InputError(
            "These runs are independent, so nothing was saved. Run with random_numbers='common' "
            "or 'antithetic' to measure the gain."
        )
    size = 2 if results.random_numbers == "antithetic" else 1
    matrix = runs.matrix()
    # Points, by independent replications or pairs, by the runs within one.
    values = matrix[:, : matrix.shape[1] // size * size].reshape(len(matrix), -1, size)
    values = values[:, np.isfinite(values).all(axis=(0, 2))]
    if values.shape[1] < _FEWEST:
        raise InputError(
            f"Measuring variances takes {_FEWEST * size} replications that finished at every "
            f"point, and there are {values.shape[1] * size}. Add replications."
        )
    alone = sum(_variances(values[:, :, run]) for run in range(size)) / size**2
    means = values.mean(axis=2)
    names, shared, independent = [MEANS], [_variances(means).sum(axis=0)], [np.sum(alone, axis=0)]
    if len(matrix) > 1:
        fitted = fit(results, runs.response, terms)._fitted
        solver = fitted.squares.solver()
        got, otherwise = _variances(solver @ means), solver**2 @ alone
        names, shared = [*names, *fitted.basis.labels], [*shared, *got]
        independent = [*independent, *otherwise]
        if len(solver) > 1:
            names, shared = [EFFECTS, *names], [got[1:].sum(axis=0), *shared]
            independent = [otherwise[1:].sum(axis=0), *independent]
    ratios = _jackknife(np.array(shared), np.array(independent), level)
    ratios = ratios.set_axis(pd.Index(names, name="variance of"))
    advice = list(results.advice)
    if ratios["low"].iloc[0] > 1:
        message = (
            f"{results.random_numbers.capitalize()} random numbers did harm here, as they can if "
            "runs fall out of step or some points are much noisier than others. Give each source "
            "of randomness its own stream, or use independent numbers."
        )
        advice.append(Advice("variance_increased", "warning", message))
    return VarianceReduction(
        response=runs.response,
        random_numbers=results.random_numbers,
        level=level,
        ratio=float(ratios["estimate"].iloc[0]),
        ratios=ratios,
        advice=tuple(advice),
    )


def _variances(values: FloatArray) -> FloatArray:
    """Each row's variance, and then its variance without each column in turn."""
    size = values.shape[1]
    squares = (values - values.mean(axis=1, keepdims=True)) ** 2
    total = squares.sum(axis=1, keepdims=True)
    without = np.maximum(total - squares * size / (size - 1), 0) / (size - 2)
    return np.hstack([total / (size - 1), without])


def _jackknife(top: FloatArray, bottom: FloatArray, level: float) -> pd.DataFrame:
    size = top.shape[1] - 1
    with np.errstate(divide="ignore", invalid="ignore", over="ignore"):
        ratios = top / bottom
        exact = ratios[:, 0] < 1e-18
        error = np.sqrt((size - 1) * np.log(ratios[:, 1:]).var(axis=1))
        reach = np.where(exact, 1, np.exp(t_quantile(size - 1, level) * error))
    estimate = np.where(exact, 0, ratios[:, 0])
    return pd.DataFrame({"estimate": estimate, "low": estimate / reach, "high": estimate * reach})
