"""D-optimal designs with a given number of points."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from simwidgets._checks import whole
from simwidgets._result import FloatArray, IntArray
from simwidgets._text import count
from simwidgets.designs._design import Design, checked_start, from_coded
from simwidgets.designs._exchange import Criterion, Space, climb, wander
from simwidgets.designs._hadamard import MAX_ORDER, hadamard, next_order
from simwidgets.designs._limits import checked_effort, generator
from simwidgets.designs._problem import Model, OfPoints, Problem, pose
from simwidgets.designs._recipe import recipe
from simwidgets.designs._spaces import Coordinates, Listed
from simwidgets.errors import InputError
from simwidgets.factors import FactorsLike, as_factors
from simwidgets.terms import check_estimable

MAX_OPTIMAL_RUNS = 2_000

# Work is counted in multiplications. The whole search may take about two seconds' worth.
_WORK = 2e10
_STEP_OVERHEAD = 6e5


def d_optimal(
    factors: FactorsLike,
    terms: Model,
    runs: int,
    *,
    start: Design | None = None,
    where: OfPoints | None = None,
    candidates: Any = None,
    seed: int = 0,
    subset: Sequence[str] | None = None,
    variance: Any = None,
    guess: Mapping[str, float] | None = None,
    effort: float = 1,
) -> Design:
    """The `runs` points that estimate the terms most precisely (Khorshid 1984, 6.1 and 7.2).

    It maximizes det(X'V⁻¹X) by tabu search, which is `effort` times as long as usual.

    start
        A design whose points are kept, come first, and count in `runs`.
    where
        A function from a DataFrame of natural settings to which rows are allowed.
    candidates
        The only points that may be chosen.
    subset
        The terms of interest. The others need only be estimable.
    variance
        A function from natural settings to each row's error variance, or the errors' covariance
        matrix, `runs` by `runs`.
    guess
        The parameters of a nonlinear model, given as `terms=lambda points, **parameters: ...`.

    >>> d_optimal(1, "quadratic", 3).coded["x1"].tolist()
    [-1.0, 0.0, 1.0]
    """
    chosen = as_factors(factors)
    runs, rng = whole("runs", runs, most=MAX_OPTIMAL_RUNS), generator(seed)
    effort = checked_effort(effort)
    correlated = variance is not None and not callable(variance)
    problem = pose(
        chosen,
        terms,
        where=where,
        candidates=candidates,
        subset=subset,
        variance=None if correlated else variance,
        guess=guess,
    )
    kept = None if start is None else checked_start(start, chosen)
    rows = np.empty((0, len(problem.labels))) if kept is None else problem.rows(kept._matrix)
    _check_runs(runs, rows)
    criterion = Criterion(rows, problem.nuisance, _weights(variance, runs) if correlated else None)
    find = _on_levels if problem.plain else _in_region
    coded = find(problem, criterion, runs - len(rows), effort, rng)
    check_estimable(np.vstack([rows, problem.rows(coded)]), problem.labels)
    if not correlated:
        coded = coded[np.lexsort(coded.T)]
    made = None
    if problem.plain and not correlated and not callable(terms):
        made = recipe(
            "d_optimal",
            terms if isinstance(terms, str) else list(terms),
            runs,
            start=kept,
            seed=int(seed) or None,
            subset=subset and list(subset),
            effort=None if effort == 1 else effort,
        )
    return from_coded(chosen, coded, "D-optimal", made, start=kept)


def _check_runs(runs: int, kept: FloatArray) -> None:
    points, terms = kept.shape
    if not points and runs < terms:
        raise InputError(
            f"{count(terms, 'term')}, with the intercept if any, need at least {terms:,} runs, "
            f"not {runs:,}. Ask for more, or list fewer terms."
        )
    missing = terms - int(np.linalg.matrix_rank(kept)) if points else terms
    if runs < (least := points + max(missing, 1)):
        raise InputError(
            f"runs counts the {count(points, 'point')} of start, which leave "
            f"{count(missing, 'term')} to be estimated. Ask for at least {least:,}, not {runs:,}."
        )


def _weights(variance: Any, runs: int) -> FloatArray:
    try:
        matrix = np.asarray(variance, dtype=float)
        if matrix.shape == (runs, runs) and np.isfinite(matrix).all():
            scaled = matrix / (np.abs(matrix).max() or 1)
            if np.allclose(scaled, scaled.T) and np.linalg.eigvalsh(scaled)[0] > 1e-10:
                return np.asarray(np.linalg.inv(scaled), dtype=float)
    except (TypeError, ValueError):
        pass
    raise InputError(
        "variance must be a function of the settings, or the errors' covariance: a symmetric, "
        f"positive definite matrix of {runs:,} by {runs:,}, with a row for each run."
    )


def _search(
    space: Space,
    criterion: Criterion,
    first: IntArray,
    costs: tuple[float, float],
    effort: float,
    rng: np.random.Generator,
) -> None:
    """Leave the space at the best design found. A step costs so much, and so much for each row."""
    space.reset(first)
    runs, terms = space.rows.shape
    fixed = _STEP_OVERHEAD + costs[0] + (runs + len(criterion.kept) + terms) * terms**2
    if criterion.weights is not None:
        fixed += criterion.weights.size * terms
    affordable = int(_WORK * effort / (fixed + runs * costs[1]))
    length = runs * int(np.clip(terms / 3, 3, 12))
    if affordable < length / 2 or runs * costs[1] > 1e8:
        # Too large to weigh every move at each step. Reaching full rank may take one for each term.
        batch = int(np.clip(fixed / costs[1], 1, runs))
        steps = int(_WORK * effort / (fixed + batch * costs[1]))
        climb(space, criterion, max(steps, 3 * terms), batch)
        return
    steps = max(min(affordable, int(effort * runs * terms * min(4, terms / 5))), 2 * terms + 50)
    starts = max(1, round(steps / length))
    best, best_state = -np.inf, first
    for _ in range(starts):
        value = wander(space, criterion, steps // starts, rng, tenure=8)
        if value > best + 1e-6:
            best, best_state = value, space.state
        space.reset(space.draw(rng))
    space.reset(best_state)
    climb(space, criterion, runs, runs)


def _on_levels(
    problem: Problem, criterion: Criterion, runs: int, effort: float, rng: np.random.Generator
) -> FloatArray:
    levels, terms = problem.levels(), len(problem.labels)
    space = Coordinates(problem.terms, problem.factors, levels, runs)
    first = space.draw(rng)
    paired = np.flatnonzero(space.sizes == 2)
    if terms <= 1 + space.moves and len(paired) < runs <= MAX_ORDER:
        # For main effects, an orthogonal array is hard to find by search and can't be beaten.
        signs = hadamard(next_order(runs))[:runs, 1 : len(paired) + 1]
        first[:, paired] = space.firsts[paired] + (signs > 0)
    _search(space, criterion, first, (0, space.moves * terms * (terms + 30)), effort, rng)
    return space.values[space.state]


def _in_region(
    problem: Problem, criterion: Criterion, runs: int, effort: float, rng: np.random.Generator
) -> FloatArray:
    points = problem.candidates(rng)
    rows = problem.rows(points)
    known = np.vstack([criterion.kept, rows])
    problem.check_reachable(known)
    # Orthonormal columns leave the best design as it is, and keep the arithmetic sound.
    scaling = np.linalg.inv(np.linalg.qr(known / np.sqrt(len(known)), mode="r"))
    criterion = replace(criterion, kept=criterion.kept @ scaling)
    space = Listed(rows @ scaling, runs)
    costs = rows.size * (len(scaling) + 10), len(rows) * (len(scaling) + 40)
    _search(space, criterion, space.draw(rng), costs, effort / 2, rng)
    points = points[space.state]
    # The best points often lie on a boundary or a peak between the candidates: close in on them.
    for step in np.repeat([0.2, 0.1, 0.05, 0.02, 0.01, 0.005, 0.002], 3 * (problem.listed is None)):
        points = np.vstack([points, problem.around(np.unique(points, axis=0), step, rng)])
        space = Listed(problem.rows(points) @ scaling, runs)
        space.reset(np.arange(runs))
        cost = space.candidates.size * (len(scaling) + runs)
        climb(space, criterion, min(2 * runs, int(_WORK * effort / 40 / cost)), runs)
        points = points[space.state]
    return np.asarray(points)
