"""One response boiled down to each point's mean, and what the runs say of those means' errors.

This is the one place that knows the ways in which runs can be made. All that follows needs only
to tell four kinds of noise apart.
"""

from dataclasses import dataclass, replace
from typing import Literal

import numpy as np
import pandas as pd

from simwidgets._checks import choose_response
from simwidgets._result import FloatArray, IntArray
from simwidgets._text import count, number, quoted, settings
from simwidgets.advice import Advice
from simwidgets.errors import InputError
from simwidgets.factors import to_coded, to_points
from simwidgets.metamodels import _transforms
from simwidgets.metamodels._estimates import Estimates
from simwidgets.metamodels._replications import merge_subruns, pair_up, shared_means
from simwidgets.results import Results

MAX_CELLS = 50_000_000
_ROUNDING = 1e-13

# "shared": correlated within a replication. "separate": independent, each with its own variance.
# "pooled": independent, with too few runs to tell variances apart. "unknown": no way to tell.
Noise = Literal["shared", "separate", "pooled", "unknown"]


@dataclass(frozen=True)
class Sample:
    response: str
    points: pd.DataFrame  # Natural settings, indexed by point.
    means: FloatArray
    counts: FloatArray  # Independent values behind each mean.
    weights: FloatArray  # Of each mean in ordinary least squares.
    variances: FloatArray  # Of each mean.
    df: FloatArray  # Of each variance.
    noise: Noise
    rounding: float
    nonnegative: bool  # Whether the response, as the model gave it, was never below zero.
    skewness: FloatArray | None  # Of each point's runs.
    # Under "shared" noise, points by replications: the means' covariance is `root @ root.T`.
    root: FloatArray | None = None
    # The degrees of freedom of every interval, where the data chose the number of runs.
    pilot_df: float | None = None
    advice: tuple[Advice, ...] = ()

    def estimates(self, rows: FloatArray) -> Estimates:
        """Linear combinations of the means, under "shared" or "separate" noise."""
        values = rows @ self.means
        if self.root is None:
            root = rows * np.sqrt(self.variances)
            return Estimates(values, root, self.pilot_df or self.df, self.rounding)
        root = rows @ self.root
        if root.shape[1] > len(root):
            root = np.asarray(np.linalg.qr(root.T, mode="r")).T
        return Estimates(values, root, self.shared_df, self.rounding)

    @property
    def shared_df(self) -> float:
        """One less than the replications, discounted for runs that are missing."""
        return float(self.df.mean())

    def where(self, place: int) -> str:
        return settings(to_points(self.points.iloc[[place]])[0], most=5)


@dataclass(frozen=True)
class Runs:
    """The finished runs of one response, each with its point's place and its replication."""

    response: str
    points: pd.DataFrame
    place: IntArray
    replication: IntArray
    values: FloatArray
    natural: bool  # Not transformed.

    def matrix(self) -> FloatArray:
        """Points by replications, NaN where a run is missing."""
        shape = len(self.points), int(self.replication.max()) + 1
        if shape[0] * shape[1] > MAX_CELLS:
            raise InputError(
                f"{shape[0]:,} points by {shape[1]:,} replications is over the limit of "
                f"{MAX_CELLS:,}. Check that replication= names the column that pairs the runs."
            )
        matrix = np.full(shape, np.nan)
        matrix[self.place, self.replication] = self.values
        return matrix


def read_runs(results: Results, response: str | None, transform: str | None = None) -> Runs:
    if not isinstance(results, Results):
        raise InputError(
            f"The runs must be Results, not a {type(results).__name__}. Use what run() returns, "
            "or Results.from_frame(frame, factors) for a table."
        )
    name = choose_response(response, results.responses)
    frame = results.frame
    values = frame[name].to_numpy(float)
    rows = np.flatnonzero(np.isfinite(values))
    if not len(rows):
        raise InputError(
            f"No run gave a value of {quoted(name)}. See the results' failures for why."
        )
    place, labels = pd.factorize(frame["point"].to_numpy()[rows], sort=True)
    any_row = np.empty(len(labels), dtype=int)
    any_row[place] = rows
    points = frame.iloc[any_row][[factor.name for factor in results.factors]]
    return Runs(
        name,
        points.set_axis(pd.Index(labels, name="point")),
        place,
        frame["replication"].to_numpy()[rows],
        _transforms.apply(transform, name, values[rows]),
        natural=transform is None,
    )


def read_sample(results: Results, runs: Runs, transform: str | None = None) -> Sample:
    if results._errors is not None:
        return _given_means(runs, results._errors, transform)
    if results.random_numbers != "independent":
        return _shared(runs, results)
    if results._allocation is not None and results._allocation.response == runs.response:
        required = None if transform else results._allocation.required
        return _allocated(runs, results._allocation.pilot, required)
    advice: list[Advice] = []
    if results._subruns:
        matrix, advice = merge_subruns(runs.matrix(), shared=False)
        place, replication = np.nonzero(np.isfinite(matrix))
        runs = replace(runs, place=place, values=matrix[place, replication])
    sample = _independent(_merge_repeats(runs, results))
    return replace(sample, advice=(*advice, *sample.advice))


def _moments(runs: Runs) -> Sample:
    counts = np.bincount(runs.place).astype(float)
    means = np.bincount(runs.place, runs.values) / counts
    # A second pass removes the first one's rounding, so that a constant has no variance.
    means += np.bincount(runs.place, runs.values - means[runs.place]) / counts
    deviations = runs.values - means[runs.place]
    squares = np.bincount(runs.place, deviations**2)
    standard = deviations / np.sqrt(np.where(squares > 0, squares, 1) / counts)[runs.place]
    return Sample(
        response=runs.response,
        points=runs.points,
        means=means,
        counts=counts,
        weights=counts,
        variances=squares / np.maximum(counts - 1, 1) / counts,
        df=counts - 1,
        noise="separate",
        rounding=_ROUNDING * float(np.abs(runs.values).max()),
        nonnegative=runs.natural and bool(runs.values.min() >= 0),
        skewness=np.bincount(runs.place, standard * standard * standard) / counts,
    )


def _merge_repeats(runs: Runs, results: Results) -> Runs:
    """Independent runs at the same settings, as at repeated center points, are replications."""
    coded = to_coded(results.factors, runs.points)
    _, first, group = np.unique(coded, axis=0, return_index=True, return_inverse=True)
    if len(first) == len(coded):
        return runs
    rank = np.argsort(np.argsort(first))
    place = rank[group.ravel()][runs.place]
    return replace(runs, points=runs.points.iloc[np.sort(first)], place=place)


def _independent(runs: Runs) -> Sample:
    sample = _moments(runs)
    if np.median(sample.counts) < 3:
        return replace(sample, noise="pooled")
    return _borrow_variances(sample)


def _borrow_variances(sample: Sample) -> Sample:
    single = sample.counts < 2
    if not single.any():
        return sample
    if single.all():
        return replace(sample, noise="unknown")
    largest = np.where(single, 0, sample.variances * sample.counts)
    message = (
        f"Only one run finished at {count(int(single.sum()), 'point')}, such as "
        f"{sample.where(int(single.argmax()))}. The largest variance of the others stands in "
        "there. Run those points again."
    )
    return replace(
        sample,
        variances=np.where(single, largest.max(), sample.variances),
        df=np.where(single, sample.df[largest.argmax()] or 1, sample.df),
        advice=(*sample.advice, Advice("single_runs", "warning", message)),
    )


def _given_means(runs: Runs, errors: pd.DataFrame, transform: str | None) -> Sample:
    errors = errors.loc[runs.points.index]
    slope = _transforms.scale_of(transform).slope(runs.values)
    if not slope.all():
        raise InputError(f"A mean of {quoted(runs.response)} is 0, so it can't be transformed.")
    df = errors["df"].to_numpy(float)
    variances = (errors["std_error"].to_numpy(float) / slope) ** 2
    return replace(_moments(runs), counts=df + 1, variances=variances, df=df, skewness=None)


def _allocated(runs: Runs, pilot: int | None, required: tuple[int, ...] | None) -> Sample:
    """Kleijnen and Van Groenendaal (1992), equations 3.9 to 3.11 and 4.3 to 4.8."""
    sample = _borrow_variances(_moments(runs))
    sample = replace(sample, weights=np.ones(len(sample.means)), pilot_df=pilot and pilot - 1.0)
    if required is None:
        return sample
    wanted = np.minimum(np.array(required)[runs.points.index], sample.counts)
    used = pd.Series(runs.place).groupby(runs.place).cumcount().to_numpy() < wanted[runs.place]
    means = np.bincount(runs.place[used], runs.values[used]) / wanted
    pooled = np.mean(sample.variances * sample.counts / wanted)
    return replace(sample, means=means, variances=np.full(len(means), pooled))


def _shared(runs: Runs, results: Results) -> Sample:
    matrix, advice = runs.matrix(), list[Advice]()
    if results.random_numbers == "antithetic":
        matrix, advice = pair_up(matrix)
    if results._subruns:
        matrix, advice = merge_subruns(matrix, shared=True)
    matrix = matrix[:, np.isfinite(matrix).any(axis=0)]
    counts = np.isfinite(matrix).sum(axis=1).astype(float)
    plain = replace(_moments(runs), counts=counts, advice=tuple(advice))
    if counts.max() < 2:
        return replace(plain, noise="unknown")
    means, root = shared_means(matrix)
    sample = replace(
        plain, means=means, weights=np.ones(len(means)), variances=(root**2).sum(axis=1), root=root
    )
    if (single := counts < 2).any():
        message = (
            f"Only one replication finished at {count(int(single.sum()), 'point')}, such as "
            f"{sample.where(int(single.argmax()))}, so the noise there is unknown and the "
            "intervals leave it out. Run those points again."
        )
        advice.append(Advice("single_runs", "unreliable", message))
    elif counts.min() < counts.max():
        message = (
            f"The points have from {number(counts.min())} to {number(counts.max())} replications. "
            "Each mean is adjusted for the luck of the replications that it lacks."
        )
        advice.append(Advice("unequal_replications", "note", message))
    return replace(sample, noise="shared", df=np.maximum(counts - 1, 1), advice=tuple(advice))
