"""The estimators of a metamodel's coefficients, each with valid standard errors."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from simwidgets._result import FloatArray
from simwidgets._text import count, listing
from simwidgets.advice import Advice
from simwidgets.metamodels._estimates import Estimates
from simwidgets.metamodels._projection import LeastSquares
from simwidgets.metamodels._sample import Sample

# The fewest replications at which estimated weights gave intervals that cover.
FEWEST_TO_WEIGHT = 10
_FEWEST_FOR_LENTH = 7
_SINGULAR = 1e-12
_NEARLY_SINGULAR = 1e-6


@dataclass(frozen=True)
class Solution:
    estimates: Estimates
    method: str
    reason: str
    advice: tuple[Advice, ...] = ()


def ordinary(sample: Sample, squares: LeastSquares) -> Solution:
    """Kleijnen (1988), equations 2.3 and 2.5."""
    if sample.noise == "pooled":
        return _classical(sample, squares)
    if sample.noise == "unknown":
        return _no_intervals(
            sample,
            squares,
            "One replication with shared random numbers says nothing of how much another would "
            "differ, so there are no intervals. Run 4 or more, or use independent random numbers.",
        )
    if sample.noise == "shared":
        reason = (
            "The points share their random numbers, so least squares is applied to each "
            "replication, and the intervals come from how the replications differ."
        )
    elif sample.pilot_df:
        reason = (
            "The runs were allocated to even out the means' variances, so least squares is "
            "applied to the means, with the pilot's degrees of freedom."
        )
    else:
        reason = (
            "The runs are independent, so least squares is used, with standard errors that let "
            "each point have its own variance."
        )
    return Solution(sample.estimates(squares.solver()), "ols", reason)


def pooled_error(sample: Sample, squares: LeastSquares) -> tuple[float, float]:
    """The sum of squared residuals of the single runs, and its degrees of freedom."""
    between = (squares.residuals.project(sample.means * squares.scale) ** 2).sum()
    within = sample.variances @ (sample.counts * sample.df)
    return float(between + within), float(sample.df.sum() + squares.residuals.rank)


def _classical(sample: Sample, squares: LeastSquares) -> Solution:
    total, df = pooled_error(sample, squares)
    if df == 0:
        return lenth(sample, squares)
    root = squares.root() * np.sqrt(total / df)
    reason = (
        "The runs are independent, and too few at each point to give it its own variance, so "
        "classical least squares is used, with one variance for all."
    )
    estimates = Estimates(squares.solver() @ sample.means, root, df, sample.rounding)
    return Solution(estimates, "ols", reason)


def _no_intervals(sample: Sample, squares: LeastSquares, message: str) -> Solution:
    return Solution(
        Estimates.without_intervals(squares.solver() @ sample.means),
        "ols",
        "Least squares gives the estimates, but these runs can't say how precise they are.",
        (Advice("no_intervals", "unreliable", message),),
    )


def lenth(sample: Sample, squares: LeastSquares) -> Solution:
    """Lenth (1989): most effects are noise, so the smaller ones measure it."""
    values, root = squares.solver() @ sample.means, squares.root()
    lengths = np.linalg.norm(root[1:], axis=1)
    unit = root[1:] / lengths[:, None]
    if len(unit) < _FEWEST_FOR_LENTH or np.abs(unit @ unit.T - np.eye(len(unit))).max() > 0.2:
        return _no_intervals(
            sample,
            squares,
            f"Judging noise from the effects themselves takes {_FEWEST_FOR_LENTH} or more of them "
            "from an orthogonal design, so there are no intervals. Add replications, or fit "
            "fewer terms than there are runs.",
        )
    sizes = np.abs(values[1:]) / lengths
    error = 1.5 * np.median(sizes[sizes <= 2.5 * 1.5 * np.median(sizes)])
    advice = Advice(
        "lenth",
        "warning",
        "The intervals assume that most terms have no effect, and that every point is equally "
        "noisy. See the half-normal plot, or add replications.",
    )
    if sample.noise in ("shared", "unknown"):
        message = "Lenth's method needs independent random numbers. Replicate, and use 'auto'."
        advice = Advice("lenth", "unreliable", message)
    reason = "Lenth's method takes the noise from the smaller effects, and needs no replication."
    estimates = Estimates(values, root * error, len(sizes) / 3, sample.rounding)
    return Solution(estimates, "lenth", reason, (advice,))


def _instead(sample: Sample, squares: LeastSquares, code: str, message: str) -> Solution:
    solution = ordinary(sample, squares)
    advice = Advice(code, "warning", f"{message} Ordinary least squares is used instead.")
    return replace(solution, advice=(advice, *solution.advice))


def precisions(sample: Sample) -> FloatArray:
    """A point that shows no variance would outweigh all others, so it ties with the quietest."""
    varying = sample.variances > sample.rounding**2
    return 1 / np.where(varying, sample.variances, sample.variances[varying].min())


def weighted(sample: Sample, squares: LeastSquares) -> Solution:
    """Kleijnen (1981), equation 2.6, with a variance that allows for estimating the weights."""
    varies = (sample.variances > sample.rounding**2).any()
    if sample.noise == "unknown" or sample.df.min() < 1 or not varies:
        message = "Weights need runs that differ at each point: add replications."
        return _instead(sample, squares, "no_weights", message)
    if sample.pilot_df:
        message = "The allocation has already weighted the points."
        return _instead(sample, squares, "no_weights", message)
    fitted = LeastSquares(squares.matrix, precisions(sample))
    free = fitted.residuals.diagonal
    # Meier's (1953) factor 1 + 4(1-h)/df, in a form that reaches the df/(df-4) of many points.
    inflation = 1 + 4 * free / np.maximum(sample.df - 4 * free, 1)
    solver = fitted.solver()
    if sample.root is None:
        estimates = replace(sample, variances=sample.variances * inflation).estimates(solver)
    else:
        estimates = sample.estimates(solver)
        estimates = replace(estimates, root=estimates.root * np.sqrt(inflation.mean()))
    advice = []
    if sample.counts.min() < FEWEST_TO_WEIGHT and fitted.residuals.rank:
        message = (
            f"Weights from {count(int(sample.counts.min()), 'replication')} are too erratic for "
            f"the intervals to hold. Use method='auto', or {FEWEST_TO_WEIGHT} replications or more."
        )
        advice.append(Advice("erratic_weights", "unreliable", message))
    reason = "Weighted least squares gives more say to the points with less noise."
    return Solution(estimates, "wls", reason, tuple(advice))


def generalized(sample: Sample, squares: LeastSquares) -> Solution:
    """Kleijnen (1988), equation 2.4, with the exact interval of Rao (1959)."""
    if sample.root is None:
        return weighted(sample, squares)
    points, replications = sample.root.shape
    if sample.counts.min() < replications:
        message = "GLS needs every replication at every point: repeat the runs that failed."
        return _instead(sample, squares, "incomplete_replications", message)
    if replications <= points:
        message = (
            f"GLS needs more independent replications than points, and there are {replications:,} "
            f"for {points:,}. Add {points + 1 - replications:,} or more, or drop points."
        )
        return _instead(sample, squares, "singular_covariance", message)
    spread = np.sqrt(np.maximum(sample.variances, sample.rounding**2 or 1e-300))
    vectors, sizes, _ = np.linalg.svd(sample.root / spread[:, None], full_matrices=False)
    advice = []
    if sizes[-1] ** 2 <= _NEARLY_SINGULAR * sizes[0] ** 2:
        redundant = sample.points.index[np.argsort(-np.abs(vectors[:, -1]), kind="stable")[:2]]
        cure = (
            "Add replications, or drop a point whose noise follows from the others' (point "
            f"{listing(redundant, 'or', quote=False)}) and keep it to validate the metamodel."
        )
        if sizes[-1] ** 2 <= _SINGULAR * sizes[0] ** 2:
            message = f"The points' covariance is singular, so GLS doesn't exist. {cure}"
            return _instead(sample, squares, "singular_covariance", message)
        message = (
            "The points' covariance is nearly singular, so the slightest misfit can throw GLS "
            f"far off. Compare it with method='ols'. {cure}"
        )
        advice.append(Advice("nearly_singular_covariance", "warning", message))
    whiten = (vectors / sizes).T / spread
    fitted = LeastSquares(whiten @ squares.matrix, np.ones(points))
    means = whiten @ sample.means
    t_squared = (fitted.residuals.project(means) ** 2).sum()
    df = replications - 1.0 - fitted.residuals.rank
    root = fitted.root() * np.sqrt((replications - 1 + t_squared) / df)
    reason = (
        "Generalized least squares uses the correlation between the points, with intervals that "
        "allow for having estimated it."
    )
    estimates = Estimates(fitted.solver() @ means, root, df, sample.rounding)
    return Solution(estimates, "gls", reason, tuple(advice))


# Estimated weights are biased by skewed output and by misfit, so "auto" never picks them.
METHODS: dict[str, Callable[[Sample, LeastSquares], Solution]] = {
    "auto": ordinary,
    "ols": ordinary,
    "wls": weighted,
    "gls": generalized,
    "lenth": lenth,
}
