"""Continuous D-optimal designs: what share of the runs each point should get."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd
from scipy.linalg import solve_triangular

from simwidgets._result import FloatArray, Result, frozen
from simwidgets._text import count, percent
from simwidgets.advice import Advice
from simwidgets.designs._design import Design, from_coded
from simwidgets.designs._limits import generator
from simwidgets.designs._problem import Model, OfPoints, pose
from simwidgets.factors import FactorsLike, as_factors

_TOLERANCE = 1e-5
_WORK = 2e10


@frozen
class WeightedDesign(Result):
    """Points with their shares of the runs. `efficiency` is a proven lower bound on the
    D-efficiency against any other shares of the candidate points.

    >>> d_optimal_weights(1, "linear").weights.tolist()
    [0.5, 0.5]
    """

    design: Design
    weights: pd.Series
    efficiency: float

    @property
    def summary(self) -> str:
        return (
            f"Share the runs among {count(len(self.design), 'point')} by these weights. That is "
            f"at least {percent(np.floor(self.efficiency * 1000) / 1000)} as precise as the best."
        )

    def _tables(self) -> list[pd.DataFrame]:
        return [pd.concat([self.design.natural, self.weights], axis=1)]


def d_optimal_weights(
    factors: FactorsLike,
    terms: Model,
    *,
    where: OfPoints | None = None,
    candidates: Any = None,
    seed: int = 0,
    subset: Sequence[str] | None = None,
    variance: OfPoints | None = None,
    guess: Mapping[str, float] | None = None,
) -> WeightedDesign:
    """The D-optimal design when runs may be shared out freely. Options are as for `d_optimal`.

    Weights grow in proportion to the prediction variance (Silvey, Titterington and Torsney 1978)
    until the equivalence theorem of Kiefer and Wolfowitz (1960) shows that they are the best.

    >>> d_optimal_weights(1, "quadratic").weights.round(3).tolist()
    [0.333, 0.333, 0.333]
    """
    chosen = as_factors(factors)
    problem = pose(
        chosen,
        terms,
        where=where,
        candidates=candidates,
        subset=subset,
        variance=variance,
        guess=guess,
    )
    points = problem.candidates(generator(seed))
    rows = problem.rows(points)
    problem.check_reachable(rows)
    rows = np.linalg.qr(rows)[0]
    weights = _best_weights(rows, problem.nuisance)
    efficiency = min(1.0, 1 / float(_sensitivity(rows, weights, problem.nuisance).max()))
    used = np.flatnonzero(weights)
    advice = []
    if efficiency < 0.99:
        message = "The search ended before the weights settled. Give fewer candidates or terms."
        advice.append(Advice("not_converged", "warning", message))
    if np.linalg.matrix_rank(rows[used]) < rows.shape[1]:
        message = (
            "These points are best for the subset, but can't estimate all the other terms. "
            "d_optimal keeps every term estimable."
        )
        advice.append(Advice("not_estimable", "warning", message))
    return WeightedDesign(
        design=from_coded(chosen, points[used], "D-optimal support", None),
        weights=pd.Series(weights[used], name="weight"),
        efficiency=efficiency,
        advice=tuple(advice),
    )


def _sensitivity(rows: FloatArray, weights: FloatArray, nuisance: int) -> FloatArray:
    """The prediction variance for the parameters of interest. At the optimum it is at most 1."""
    size = rows.shape[1]
    information = (rows.T * weights) @ rows + 1e-12 / len(rows) * np.eye(size)
    whitened = solve_triangular(np.linalg.cholesky(information), rows.T, lower=True)
    return np.asarray((whitened[nuisance:] ** 2).sum(axis=0) / (size - nuisance))


def _best_weights(rows: FloatArray, nuisance: int) -> FloatArray:
    active = np.arange(len(rows))
    shares = np.full(len(rows), 1 / len(rows))
    work = 0.0
    while work < _WORK:
        sensitivity = _sensitivity(rows[active], shares, nuisance)
        if sensitivity.max() < 1 + _TOLERANCE:
            break
        shares *= np.sqrt(sensitivity) if nuisance else sensitivity
        useful = (shares > 1e-7 / len(rows)) | (sensitivity > 1)
        active, shares = active[useful], shares[useful] / shares[useful].sum()
        work += 1e6 + 2 * len(active) * rows.shape[1] ** 2
    weights = np.zeros(len(rows))
    weights[active] = shares
    # Points that are still fading out only clutter the answer.
    reached = _sensitivity(rows, weights, nuisance).max()
    for least in (1e-1, 1e-2, 1e-3, 1e-4):
        trimmed = np.where(weights > least * weights.max(), weights, 0)
        if _sensitivity(rows, trimmed / trimmed.sum(), nuisance).max() < reached + 1e-3:
            return np.asarray(trimmed / trimmed.sum())
    return weights
