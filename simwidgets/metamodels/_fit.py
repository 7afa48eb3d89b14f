"""`fit`: from results to a metamodel."""

from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from simwidgets._checks import one_of, proportion
from simwidgets.errors import InputError
from simwidgets.metamodels._basis import Basis, Derived
from simwidgets.metamodels._diagnosis import diagnose
from simwidgets.metamodels._estimators import METHODS
from simwidgets.metamodels._fitted import Fitted
from simwidgets.metamodels._lack_of_fit import lack_of_fit
from simwidgets.metamodels._metamodel import Metamodel
from simwidgets.metamodels._projection import LeastSquares
from simwidgets.metamodels._sample import MAX_CELLS, Sample, read_runs, read_sample
from simwidgets.results import Results
from simwidgets.terms import TermsLike, check_estimable

MAX_FITTED_TERMS = 2_500


def fit(
    results: Results,
    response: str | None = None,
    terms: TermsLike = "linear",
    *,
    method: str = "auto",
    level: float = 0.95,
    transform: str | None = None,
    derived: Derived | None = None,
    joint: bool = False,
) -> Metamodel:
    """Fit a regression metamodel, with intervals that honor how the runs were made.

    `terms` is "linear", "interactions", "quadratic" or a list such as ["a", "b", "a:b", "a^2"].
    `method` is "auto", "ols", "wls", "gls" or "lenth"; the metamodel's `reason` explains the one
    used. `transform` fits the "log", "sqrt" or "inverse" of each run's response. `derived` adds
    inputs for the terms to use: each is factors joined by * and /, as in {"load": "arrivals /
    service"}, or a function of the table of settings. With `joint`, all the intervals of a table
    hold together at `level`, by Bonferroni's inequality.

    The methods are those of Kleijnen (1981, 1988), with exact or corrected intervals.

    >>> import pandas as pd
    >>> frame = pd.DataFrame({"x": [1, 1, 1, 3, 3, 3], "y": [9.0, 8.0, 7.0, 2.0, 3.0, 4.0]})
    >>> print(fit(Results.from_frame(frame, ["x"])).summary)
    x matters most for y: raising x from 1 to 3 lowers y by 5.0 (95% interval 2.7 to 7.3).
    """
    estimator = METHODS[one_of("method", method, METHODS)]
    level = proportion("level", level)
    runs = read_runs(results, response, transform)
    sample = read_sample(results, runs, transform)
    basis = Basis.make(results.factors, sample.points, terms, derived)
    squares = _least_squares(sample, basis)
    solution = estimator(sample, squares)
    fitted = Fitted(
        results, sample, basis, squares, solution.estimates, transform, level, bool(joint)
    )
    test = lack_of_fit(sample, squares, solution.method)
    doubts = diagnose(fitted, solution.method, test)
    options: dict[str, Any] = {
        "level": level,
        "transform": transform,
        "derived": derived,
        "joint": joint,
    }
    index = pd.Index(basis.labels, name="term")
    return Metamodel(
        response=sample.response,
        factors=results.factors,
        method=solution.method,
        reason=solution.reason,
        level=level,
        transform=transform,
        coefficients=solution.estimates.combine().table(fitted.level_for(len(index)), index),
        lack_of_fit=test,
        advice=(*results.advice, *sample.advice, *solution.advice, *doubts),
        _fitted=fitted,
        _refit=partial(fit, results, response, terms=terms, method=method, **options),
    )


def _least_squares(sample: Sample, basis: Basis) -> LeastSquares:
    points, terms = len(sample.points), len(basis.terms)
    if terms > MAX_FITTED_TERMS or points * terms > MAX_CELLS:
        raise InputError(
            f"{terms:,} terms at {points:,} points is too much to fit: the limits are "
            f"{MAX_FITTED_TERMS:,} terms, and {MAX_CELLS:,} for terms times points. Screen the "
            "factors first, or list only the terms that you need."
        )
    squares = LeastSquares(basis.matrix(sample.points), sample.weights)
    if squares.singular:
        check_estimable(squares.matrix, basis.labels)
    return squares


def suggest_terms(results: Results) -> str:
    """The richest family that the points can estimate and still test, if it isn't unwieldy."""
    points = results._points().drop_duplicates()
    for family in ("quadratic", "interactions") if len(results.factors) <= 10 else ():
        basis = Basis.make(results.factors, points, family, None)
        top = "interactions" if family == "quadratic" else "linear"
        fits = len(basis.with_terms(top).terms) < len(basis.terms) < min(len(points), 200)
        if fits and not LeastSquares(basis.matrix(points), np.ones(len(points))).singular:
            return family
    return "linear"
