"""The best point of fitted surfaces, within a reach, the ranges, the integers and the limits."""

import warnings
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy import optimize

from simwidgets._result import FloatArray
from simwidgets.procedures.optimization._aim import Aim
from simwidgets.procedures.optimization._region import Region
from simwidgets.procedures.optimization._space import Space

# What breaking a limit by its response's spread costs, in spreads of the goal's response.
_PENALTY = 100.0
_DIFFERENCE = 1e-6


@dataclass(frozen=True)
class Step:
    """`predict` maps points in the region's coordinates to responses, points by responses.

    `margins` keep the limited responses inside their limits, and `caution` is the price of moving
    one unit from the center. Points lie within `reach` units of it.
    """

    space: Space
    aim: Aim
    region: Region
    predict: Callable[[FloatArray], FloatArray]
    spreads: FloatArray
    margins: FloatArray
    reach: float
    caution: float = 0.0

    def best(self, guesses: FloatArray) -> FloatArray:
        """The best coded point that can be run, found from the best of the guesses."""
        guesses = self.region.local(np.vstack([self.region.center, guesses]))
        guesses = guesses[(guesses**2).sum(axis=1) <= self.reach**2]
        point = self._coded(guesses[np.argmin(self._merit(guesses))])
        lows, highs = -np.ones(self.space.size), np.ones(self.space.size)
        point = self._solve(point, lows, highs)
        for place in self.space.discrete:
            nearest = self.space.snap(point)[place]
            choices = [nearest]
            if abs(nearest - point[place]) > 1e-6:
                choices = list(self.space.around(place, point[place]))
            options = []
            for value in choices:
                lows[place] = highs[place] = value
                options.append(self._solve(point, lows, highs))
            point = options[np.argmin(self._merit(self.region.local(np.array(options))))]
            lows[place] = highs[place] = point[place]
        return self.space.snap(np.where(np.abs(point) > 1 - 1e-6, np.sign(point), point))

    def _coded(self, local: FloatArray) -> FloatArray:
        return self.region.center + self.region.axes @ local

    def _parts(self, local: FloatArray) -> FloatArray:
        """Points by the loss, then the slack of each limit and of the reach."""
        means = self.predict(local)
        loss = self.aim.sign * means[:, 0] / self.spreads[0]
        squares = (local**2).sum(axis=1)
        if self.aim.target is not None:
            loss = np.hypot(self.aim.loss(means) / self.spreads[0], 0.1)
        loss = loss + (self.caution / self.spreads[0] + 1e-6) * squares
        slack = self.aim.slack(means, self.margins) / self.spreads[1:]
        return np.column_stack([loss, slack, self.reach**2 - squares])

    def _merit(self, local: FloatArray) -> FloatArray:
        parts = self._parts(local)
        return np.asarray(parts[:, 0] + _PENALTY * np.maximum(-parts[:, 1:], 0).sum(axis=1))

    def _solve(self, guess: FloatArray, lows: FloatArray, highs: FloatArray) -> FloatArray:
        """Sequential quadratic programming. A last unknown is how far the limits are broken."""
        guess = np.clip(guess, lows, highs)
        if (lows == highs).all():
            return guess
        center, widths, size = self.region.center, self.region.widths, self.space.size
        to_local = np.linalg.solve(self.region.axes, np.diag(widths)).T
        nudges = np.vstack([np.zeros(size), np.eye(size), -np.eye(size)]) * _DIFFERENCE
        known: dict[bytes, tuple[FloatArray, FloatArray]] = {}

        def evaluate(unknowns: FloatArray) -> tuple[FloatArray, FloatArray]:
            key = unknowns.tobytes()
            if key not in known:
                parts = self._parts((unknowns[:-1] + nudges) @ to_local)
                slopes = (parts[1 : size + 1] - parts[size + 1 :]).T / (2 * _DIFFERENCE)
                relief = np.array([_PENALTY, *[1.0] * len(self.aim.limits), 0.0])
                known[key] = parts[0] + relief * unknowns[-1], np.column_stack([slopes, relief])
            return known[key]

        first = np.append((guess - center) / widths, 0.0)
        values = evaluate(first)[0]
        first[-1] = -values[1:-1].min(initial=0)
        ends = zip((lows - center) / widths, (highs - center) / widths, strict=True)
        with warnings.catch_warnings():
            # SciPy remarks on its own steps past a bound, which it then clips.
            warnings.simplefilter("ignore", RuntimeWarning)
            found = optimize.minimize(
                lambda unknowns: evaluate(unknowns)[0][0] - values[0],
                first,
                jac=lambda unknowns: evaluate(unknowns)[1][0].copy(),
                method="SLSQP",
                bounds=[*ends, (0, None)],
                constraints={
                    "type": "ineq",
                    "fun": lambda unknowns: evaluate(unknowns)[0][1:],
                    "jac": lambda unknowns: evaluate(unknowns)[1][1:],
                },
                options={"maxiter": 40, "ftol": 1e-8},
            )
        length = np.linalg.norm(found.x[:-1] @ to_local)
        within = center + widths * found.x[:-1] * min(1.001 * self.reach / (length or 1), 1)
        options = np.array([guess, np.clip(within, lows, highs)])
        return np.asarray(options[np.nanargmin(self._merit(self.region.local(options)))])
