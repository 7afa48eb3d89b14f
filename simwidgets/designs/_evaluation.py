"""How good a design is for some terms, before any run is spent."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from simwidgets._checks import positive, proportion, whole
from simwidgets._result import FloatArray, Result, frozen
from simwidgets._text import count, listing, number, percent, quoted
from simwidgets.advice import Advice
from simwidgets.designs._aliases import next_terms
from simwidgets.designs._levels import coded_levels, spread
from simwidgets.designs._limits import MAX_CELLS, columns
from simwidgets.errors import InputError
from simwidgets.factors import Factor, level_count
from simwidgets.terms import Term, TermsLike, clashes, parse_terms

MAX_EVALUATED_TERMS = 2_000
_SAMPLE = 2_000


@frozen
class Evaluation(Result):
    """A design's worth for some terms, if errors are independent and equally variable.

    Variances are for one replication, in units of the error variance. Efficiencies are shares of
    what an orthogonal design on the factors' ends would reach, which no quadratic can: compare
    them between designs. A design that can't estimate the terms has efficiencies of zero.

    >>> import simwidgets as sw
    >>> round(sw.designs.full_factorial(3).evaluate("interactions").d_efficiency, 6)
    1.0
    """

    points: int
    rank: int
    spare_points: int  # Distinct points beyond the rank: they test lack of fit.
    precision: pd.DataFrame  # (X'X)⁻¹, the covariance of the estimates.
    correlations: pd.DataFrame  # Between the estimates.
    variance_inflation: pd.Series
    d_efficiency: float
    a_efficiency: float
    g_efficiency: float
    prediction_variance: pd.Series  # By the share of the region in which it is no higher.
    average_prediction_variance: float
    alias_size: float  # The root of the alias matrix's sum of squares.
    power: pd.Series | None

    @property
    def summary(self) -> str:
        points, terms = count(self.points, "point"), count(len(self.precision), "term")
        if self.rank < len(self.precision):
            return f"With {points}, the design can estimate only {self.rank:,} of the {terms}."
        text = (
            f"With {points}, the design can estimate its {terms}, with {self.spare_points:,} "
            f"to spare for testing the fit. D-efficiency is {percent(self.d_efficiency)}."
        )
        if self.power is not None and self.power.notna().any():
            text += (
                f" The hardest effect to detect, {quoted(self.power.idxmin())}, is found "
                f"{percent(self.power.min())} of the time."
            )
        return text

    def _figures(self) -> dict[str, float]:
        figures = {
            "points": self.points,
            "rank": self.rank,
            "spare_points": self.spare_points,
            "d_efficiency": self.d_efficiency,
            "a_efficiency": self.a_efficiency,
            "g_efficiency": self.g_efficiency,
            "average_prediction_variance": self.average_prediction_variance,
            "largest_prediction_variance": self.prediction_variance.iloc[-1],
            "largest_variance_inflation": self.variance_inflation.max(),
            "alias_size": self.alias_size,
        }
        return figures if self.power is None else figures | {"least_power": self.power.min()}

    def _tables(self) -> list[pd.DataFrame]:
        if self.rank < len(self.precision):
            return []
        errors = pd.Series(np.sqrt(np.diag(self.precision)), self.precision.index)
        table = pd.DataFrame({"relative_error": errors, "inflation": self.variance_inflation})
        table = table.loc[errors.index]
        return [table if self.power is None else table.assign(power=self.power)]


@dataclass(frozen=True)
class Test:
    """The t test whose power is asked for."""

    size: float  # The effect over the noise.
    replications: int
    level: float

    @classmethod
    def checked(
        cls, effect: float | None, noise: float | None, replications: int, level: float
    ) -> "Test | None":
        replications, level = (
            whole("replications", replications, most=10**9),
            proportion("level", level),
        )
        if effect is None and noise is None:
            return None
        if effect is None or noise is None:
            raise InputError(
                "Power needs both effect=, the change in the response that matters, and noise=, "
                "the standard deviation of one run."
            )
        return cls(positive("effect", effect) / positive("noise", noise), replications, level)

    def power(self, terms: Sequence[Term], variances: FloatArray, points: int) -> FloatArray:
        from scipy import stats  # Slow to import, and needed only here.

        df = points * self.replications - len(terms)
        if df < 1:
            return np.full(len(terms), np.nan)
        # A square runs from 0 to 1, and other terms from -1 to 1.
        spans = [2 - all(part.power % 2 == 0 for part in term.parts) for term in terms]
        shift = np.minimum(
            self.size / np.array(spans) * np.sqrt(self.replications / variances), 1e3
        )
        with np.errstate(divide="ignore"):  # SciPy 1.13 warns for no reason.
            return np.asarray(stats.ncf.sf(stats.f.ppf(self.level, 1, df), 1, df, shift**2))


def evaluate(
    factors: Sequence[Factor],
    coded: FloatArray,
    terms: TermsLike,
    omitted: TermsLike | None,
    test: Test | None,
) -> Evaluation:
    fitted = parse_terms(terms, factors)
    size = whole("The number of terms to evaluate", len(fitted), most=MAX_EVALUATED_TERMS)
    labels = pd.Index([term.label for term in fitted], name="term")
    matrix = columns(fitted, factors, coded)
    points, rank = len(coded), int(np.linalg.matrix_rank(matrix))
    spare = len(np.unique(coded, axis=0)) - rank
    precision, variances = np.full((size, size), np.nan), np.full(1, np.inf)
    d_efficiency = a_efficiency = 0.0
    largest, alias_size = math.inf, math.nan
    if rank == size:
        solver: FloatArray = np.asarray(np.linalg.pinv(matrix), dtype=float)
        precision = solver @ solver.T
        relative = points * precision @ _ideal_moments(fitted, factors)
        d_efficiency = math.exp(-np.linalg.slogdet(relative)[1] / size)
        a_efficiency = size / float(np.trace(relative))
        variances, largest = _prediction_variances(fitted, factors, precision, coded)
        alias_size = _alias_size(solver, fitted, factors, coded, omitted)
    errors, shares = np.sqrt(np.diag(precision)), np.arange(101) / 100
    quantiles = np.append(np.quantile(variances, shares[:-1], method="lower"), largest)
    inflation = pd.Series(errors**2 * points * matrix.var(axis=0), labels).iloc[1:]
    power = test and pd.Series(test.power(fitted, errors**2, points), labels).iloc[1:]
    advice = _advice(matrix, list(labels), rank, spare)
    if test and rank == size == points * test.replications:
        message = "No run is left to measure the noise, so there is no power. Add replications."
        advice.append(Advice("no_error_estimate", "warning", message))
    if inflation.max() > 10:
        message = (
            f"{quoted(inflation.idxmax())} overlaps with other terms, which multiplies its "
            f"variance by {number(inflation.max(), 2)}. "
            "Add points with d_optimal(..., start=design)."
        )
        advice.append(Advice("collinear", "warning", message))
    return Evaluation(
        points=points,
        rank=rank,
        spare_points=spare,
        precision=pd.DataFrame(np.round(precision, 15) + 0.0, labels, labels),
        correlations=pd.DataFrame(
            np.round(precision / np.outer(errors, errors), 12) + 0.0, labels, labels
        ),
        variance_inflation=inflation,
        d_efficiency=d_efficiency,
        a_efficiency=a_efficiency,
        g_efficiency=size / (points * largest),
        prediction_variance=pd.Series(quantiles, pd.Index(shares, name="share")),
        average_prediction_variance=float(variances.mean()),
        alias_size=alias_size,
        power=power,
        advice=tuple(advice),
    )


def _advice(matrix: FloatArray, labels: list[str], rank: int, spare: int) -> list[Advice]:
    if rank < len(labels):
        message = (
            f"{listing(clashes(matrix, labels, most=3), most=3) or 'Some terms'} can't be told "
            "from other terms. Fit fewer, or add points with d_optimal(..., start=design)."
        )
        return [Advice("not_estimable", "unreliable", message)]
    message = "Every point is needed for the terms, so the fit can't be tested. Add a few points."
    return [] if spare else [Advice("saturated", "note", message)]


def _ideal_moments(terms: Sequence[Term], factors: Sequence[Factor]) -> FloatArray:
    """X'X / n in a balanced, orthogonal design: not diagonal, since contrasts share a level."""
    moments = np.eye(len(terms))
    groups: dict[object, list[int]] = {}
    for place, term in enumerate(terms):
        groups.setdefault(term.group, []).append(place)
    for places in groups.values():
        block = np.ones((len(places), len(places)))
        for parts in zip(*(terms[place].parts for place in places), strict=True):
            if parts[0].level is not None:
                levels = np.array([part.level for part in parts])
                block *= (1 + (levels[:, None] == levels)) / level_count(factors[parts[0].factor])
        moments[np.ix_(places, places)] = block
    return moments


def _prediction_variances(
    terms: Sequence[Term], factors: Sequence[Factor], precision: FloatArray, coded: FloatArray
) -> tuple[FloatArray, float]:
    """At points all over the region, and the largest found by climbing from the worst."""

    def at(points: FloatArray) -> FloatArray:
        rows = columns(terms, factors, points)
        return np.asarray(np.vecdot(rows @ precision, rows))

    rng = np.random.default_rng(0)
    size = min(_SAMPLE, MAX_CELLS // 10 // len(factors))
    slices = rng.permuted(np.tile((np.arange(size) + 0.5) / size, (len(factors), 1)), axis=1)
    sample = np.column_stack(list(map(spread, factors, slices)))
    variances = at(sample)
    edges = np.column_stack([rng.choice(coded_levels(factor, 3), size) for factor in factors])
    tried = np.vstack([sample, edges, np.clip(coded[:size], -1, 1)])
    heights = np.concatenate([variances, at(tried[size:])])
    worst = tried[np.argsort(heights)[-8:]]
    largest = float(heights.max())
    # Past a few hundred terms a climb costs seconds, and the sample has to do.
    for place in [*range(len(factors))] * 2 if len(terms) * len(factors) <= 5_000 else ():
        levels = coded_levels(factors[place], 21)[:200]
        moved = np.repeat(worst, len(levels), axis=0)
        moved[:, place] = np.tile(levels, len(worst))
        heights = at(moved).reshape(len(worst), -1)
        worst[:, place], largest = levels[heights.argmax(axis=1)], max(largest, heights.max())
    return variances, float(largest)


def _alias_size(
    solver: FloatArray,
    fitted: Sequence[Term],
    factors: Sequence[Factor],
    coded: FloatArray,
    omitted: TermsLike | None,
) -> float:
    if omitted is not None:
        taken = set(fitted)
        others = [term for term in parse_terms(omitted, factors, strict=False) if term not in taken]
    elif len(factors) ** 2 * len(coded) > MAX_CELLS:
        return math.nan
    else:
        try:
            others = next_terms(fitted, factors)
        except InputError:  # Too many of them.
            return math.nan
    step = MAX_CELLS // 10 // len(coded)
    blocks = (columns(others[at : at + step], factors, coded) for at in range(0, len(others), step))
    return round(math.sqrt(sum(float(((solver @ block) ** 2).sum()) for block in blocks)), 10)
