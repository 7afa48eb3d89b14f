"""Experiments with known answers, for measuring the metamodels' intervals and tests."""

import itertools
from dataclasses import dataclass, replace
from functools import cache

import numpy as np
import pandas as pd
from scipy import signal

import simwidgets as sw
from simwidgets.metamodels._estimators import METHODS
from simwidgets.metamodels._lack_of_fit import lack_of_fit
from simwidgets.metamodels._projection import LeastSquares
from simwidgets.metamodels._sample import read_runs, read_sample

SHARING = {
    "independent": "independent",
    "common": "common",
    "common, nearly singular": "common",
    "common, singular": "common",
    "mixed": "mixed",
    "antithetic": "antithetic",
    "Schruben-Margolin": "schruben-margolin",
    "independent, 10% failed": "independent",
    "common, 10% failed": "common",
    "a point with no variance": "independent",
    "subruns": "independent",
    "subruns, common": "common",
    "means with standard errors": "independent",
}


@cache
def _design(points):
    factors = int(np.log2(points))
    return np.array(list(itertools.product([-1.0, 1.0], repeat=factors)))


@dataclass
class Experiment:
    """A two-level factorial with a linear truth, whose variances run from 1 to 12."""

    case: str
    points: int
    replications: int

    def __post_init__(self):
        self.coded = _design(self.points)
        self.matrix = np.column_stack([np.ones(self.points), self.coded])
        self.truth = np.arange(self.matrix.shape[1]) - 1.0
        self.spread = np.sqrt(np.linspace(1, 12, self.points))[:, None]
        names = [f"x{place + 1}" for place in range(self.coded.shape[1])]
        frame = pd.DataFrame(np.repeat(self.coded, self.replications, axis=0), columns=names)
        self._template = sw.Results.from_frame(
            frame.assign(y=0.0, r=np.tile(np.arange(self.replications), self.points)),
            len(names),
            "y",
            replication="r",
            random_numbers=SHARING[self.case],
            subruns=self.case.startswith("subruns"),
        )
        self._runs = read_runs(self._template, "y")
        self._means = sw.Results.from_means(
            pd.DataFrame(self.coded, columns=names).assign(y=0.0, se=1.0),
            len(names),
            "y",
            std_error="se",
            replications=max(self.replications, 2),
        )

    def noise(self, rng):
        shape = self.points, self.replications
        own, common = rng.normal(size=shape), rng.normal(size=(1, shape[1]))
        correlation = 0.0 if SHARING[self.case] == "independent" else 0.8
        correlation = {
            "common, nearly singular": 1 - 1e-7,
            "common, singular": 1,
            "mixed": 0.3,
        }.get(self.case, correlation)
        if self.case == "Schruben-Margolin":
            common = common * self.coded.prod(axis=1, keepdims=True)
        noise = np.sqrt(correlation) * common + np.sqrt(1 - correlation) * own
        if self.case == "antithetic":
            noise[:, 1::2] = -0.7 * noise[:, ::2] + np.sqrt(0.51) * noise[:, 1::2]
        if self.case.startswith("subruns"):
            # What is left between the means of subruns that are long enough.
            noise = signal.lfilter([1], [1, -0.05], noise)
        if self.case == "a point with no variance":
            noise[0] = 0
        if self.case.endswith("failed"):
            noise[:, 1:][rng.random((shape[0], shape[1] - 1)) < 0.1 * shape[1] / (shape[1] - 1)] = (
                np.nan
            )
        return noise * self.spread

    def values(self, rng):
        return (self.matrix @ self.truth)[:, None] + self.noise(rng)

    def results(self, values):
        if self.case == "means with standard errors":
            errors = values.std(axis=1, ddof=1) / np.sqrt(self.replications)
            return replace(
                self._means,
                frame=self._means.frame.assign(y=values.mean(axis=1)),
                _errors=self._means._errors.assign(std_error=errors),
            )
        return replace(self._template, frame=self._template.frame.assign(y=values.ravel()))

    def solve(self, values, method):
        """The steps of `fit` without its tables, which take most of its time."""
        if self.case == "means with standard errors":
            results = self.results(values)
            runs = read_runs(results, "y")
        else:
            results, kept = self._template, np.isfinite(values.ravel())
            runs = replace(
                self._runs,
                values=values.ravel()[kept],
                place=self._runs.place[kept],
                replication=self._runs.replication[kept],
            )
        sample = read_sample(results, runs)
        squares = LeastSquares(self.matrix, sample.weights)
        solution = METHODS[method](sample, squares)
        reliable = all(each.severity != "unreliable" for each in (*sample.advice, *solution.advice))
        return solution, lack_of_fit(sample, squares, solution.method), reliable


@dataclass
class Measured:
    coverage: float  # Of the effects and the intercept, on average.
    worst: float  # Of the coefficient that covers least.
    width: float  # Over that of the interval with the estimates' true spread.
    alarms: float
    flagged: float
    error: float  # Root mean square, of the effects.


def measure(experiment, method="auto", trials=1_000, seed=0):
    rng = np.random.default_rng(seed)
    errors, reaches, alarms, flags = [], [], [], []
    for _ in range(trials):
        solution, test, reliable = experiment.solve(experiment.values(rng), method)
        linear = solution.estimates.combine()
        errors.append(linear.estimate - experiment.truth)
        reaches.append(linear.limits(0.95)[1] - linear.estimate)
        alarms.append(test is not None and test.p_value < 0.05)
        flags.append(not reliable)
    errors, reaches = np.array(errors), np.array(reaches)
    covered = np.abs(errors) <= reaches + 1e-9
    spread = np.sqrt((errors**2).mean(axis=0))
    return Measured(
        coverage=covered.mean(),
        worst=covered.mean(axis=0).min(),
        width=reaches.mean(axis=0).sum() / (1.96 * spread.sum()),
        alarms=np.mean(alarms),
        flagged=np.mean(flags),
        error=np.sqrt((spread[1:] ** 2).mean()),
    )


def share(value):
    return f"{value:.3f}".removeprefix("0")
