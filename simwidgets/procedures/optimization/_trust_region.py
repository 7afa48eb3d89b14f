"""The default search: response surfaces in a region that follows the optimum and fits its shape.

A race among points from all over the ranges chooses where to begin. Each stage then runs mirrored
points around the best guess, fits a polynomial to every run so far that is near enough, moves to
its best point, and reshapes the region. The idea is that of Chang, Hong and Wan (2013),
"Stochastic trust-region response-surface method (STRONG)"; the constants were tuned by trial.
"""

import math

import numpy as np

from simwidgets._result import FloatArray
from simwidgets.procedures.optimization._polynomial import Polynomial, fit_polynomial
from simwidgets.procedures.optimization._region import Region
from simwidgets.procedures.optimization._reshaping import binding, reshaping
from simwidgets.procedures.optimization._stage import run_stage
from simwidgets.procedures.optimization._step import Step
from simwidgets.procedures.optimization._trials import Trials, means

_OPENING = 0.08  # Of the runs, for the first race.
_CLOSING = 0.1  # Of the runs, for a last race where rounding or failures mislead the polynomials.
_STAGES = 14  # For 400 runs; they grow slowly with the budget.
_FIRST_WIDTH = 0.3
_CHECK = 4  # Runs that check a bold move.
_RETREAT = 0.7  # What is left of the region after a move that went wrong.
_MANY_FACTORS = 7
_MOST_FITTED = 20_000


def least_runs(size: int) -> int:
    return 4 * (2 * size + 1)


def trust_region(trials: Trials) -> FloatArray:
    space, search = trials.space, _TrustRegion(trials)
    block = 2 * space.size + 1
    stages = _STAGES * max(trials.left / 400, 1) ** 0.3
    blocks = 2 * max(round(trials.left / stages / block / 2), 1)
    closing = int(_CLOSING * trials.left) if space.discrete else 0
    while (spare := trials.left - closing - _CHECK) >= block and not search.region.collapsed:
        now = min(blocks, spare // block)
        search.advance(now, last=spare - now * block < block)
        if not trials.finished.all():
            closing = max(closing, int(_CLOSING / 2 * trials.budget) + _CHECK)
    if not closing:
        return search.region.center
    latest = np.array([search.region.center, *search.centers[::-1][:5]])
    best, estimate = trials.race(latest, min(trials.left, 2 * closing))
    trials.guess(best, estimate, "Comparing the last guesses")
    return best


def _opening(trials: Trials) -> FloatArray:
    """The best of the start, the middle and a Latin hypercube."""
    size, runs = trials.space.size, int(_OPENING * trials.left)
    if (count := runs // 4) < 2:
        return trials.space.start
    strata = trials.rng.permuted(np.tile(np.arange(count), (size, 1)), axis=1).T
    spread = 2 * (strata + trials.rng.random((count, size))) / count - 1
    best, estimate = trials.race(np.vstack([trials.space.start, np.zeros(size), spread]), runs)
    trials.guess(best, estimate, "Looking over the whole range")
    return best


class _TrustRegion:
    def __init__(self, trials: Trials) -> None:
        self.trials, self.space, self.aim = trials, trials.space, trials.aim
        self.identity = np.eye(self.space.size)
        self.centers = [_opening(trials)]  # Those at which the model worked.
        self.region = Region(self.centers[0], _FIRST_WIDTH * self.identity)
        self.quiet = True  # Whether most noise cancels within a replication.
        self.exact = not self.aim.needs_levels  # Whether all of it has, in every stage so far.
        self._settle(self.centers[0], self.identity)

    def advance(self, blocks: int, *, last: bool) -> None:
        # Moving many factors at once averages out noise, but mixes in more interactions than can
        # be estimated. Where there is little noise left to average, one at a time does better.
        singly = self.quiet and self.space.size >= _MANY_FACTORS
        noise = run_stage(self.trials, self.region, blocks, singly=singly)
        if noise is None:
            self._settle((self.region.center + self.centers[-1]) / 2, _RETREAT * self.identity)
        else:
            self._move(noise, last=last)

    def _move(self, pure_noise: FloatArray, *, last: bool) -> None:
        trials, region, root = self.trials, self.region, math.sqrt(self.space.size)
        nearness = region.nearness(trials.points)
        near = np.flatnonzero(trials.finished & (nearness > 0.01))[-_MOST_FITTED:]
        local = region.local(trials.points[near])
        surfaces = [
            fit_polynomial(local, values, trials.replications[near], nearness[near])
            for values in trials.values[near].T
        ]
        # No later stage can correct the last move, so it stays among the runs.
        reach = (0.7 if last else 1.3) * root
        step = self._step(surfaces, reach)
        center = step.best(trials.points[near[-200:]])
        weights, held_back = binding(step, surfaces, center)
        # A polynomial's residuals hold its misfit too, which must not pass for noise.
        residual = np.array([each.noise for each in surfaces])
        noise = math.hypot(*(weights * np.clip(1.5 * pure_noise, 1e-3 * residual, residual)))
        self.quiet = surfaces[0].unshared < 0.3 or pure_noise[0] < 0.3 * residual[0]
        move, back = region.local(np.array([center, self.centers[-1]]))
        self.centers.append(region.center)
        bold = np.linalg.norm(move) > root / 2 or (abs(center[center != region.center]) == 1).any()
        self.exact &= bool(pure_noise[0] <= 1e-9 * surfaces[0].spread)
        proven = self._proven(center) if self.exact and len(self.centers) > 3 else None
        if proven is not None and not np.array_equal(proven, center):
            center, stretch = proven, _RETREAT * self.identity
        elif proven is None and bold and self._harm(center, weights) > 1.5 * noise:
            center = region.center + (0 if last else 0.3) * (center - region.center)
            stretch = _RETREAT * self.identity
        else:
            stride = move / reach if move @ back <= 0 else 0 * move
            stretch = reshaping(surfaces, weights, held_back, stride, noise, nearness.sum())
        self._settle(center, stretch)
        estimate = surfaces[0](region.local(self.region.center[None]))[0]
        trials.guess(self.region.center, estimate, "Following the response surface")

    def _step(self, surfaces: list[Polynomial], reach: float) -> Step:
        coefficients = np.column_stack([each.coefficients for each in surfaces])
        return Step(
            self.space,
            self.aim,
            self.region,
            predict=lambda points: surfaces[0].basis(points) @ coefficients,
            spreads=np.array([each.spread for each in surfaces]),
            margins=np.array([2 * each.doubt(0) for each in surfaces[1:]]),
            reach=reach + 0.5 * bool(self.space.discrete),
            caution=0.7 * surfaces[0].doubt(2) if self.aim.target is None else 0,
        )

    def _proven(self, proposed: FloatArray) -> FloatArray:
        """Where one run tells, the best of the proposed point and those of the last block."""
        trials = self.trials
        last = trials.replications == trials.replications[-1]
        tried = trials.points[last][self.aim.ranked(trials.values[last])[0]]
        return trials.race(np.array([proposed, tried]), 2)[0]

    def _harm(self, center: FloatArray, weights: FloatArray) -> float:
        """How much worse a few fresh runs are there than here."""
        there, here = means(self.trials.replicate(np.array([center, self.region.center]), 2))
        if np.isnan(there[0]):
            return math.inf
        if self.aim.target is None:
            return float(weights @ (there - here))
        return float(self.aim.loss(there) - self.aim.loss(here))

    def _settle(self, center: FloatArray, stretch: FloatArray) -> None:
        center = self.space.snap(center)
        self.region = self.region.stretched(stretch, center, self.space.steps(center))
