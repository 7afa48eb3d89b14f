"""Noisy problems with known optima, whose noise common random numbers do not cancel."""

import math
import random
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

import simwidgets as sw


def own_noise(seed, *settings):
    """A standard normal draw that no other settings share."""
    return random.Random(hash((seed, *settings))).gauss()


class Problem(NamedTuple):
    mean: Callable
    deviation: Callable  # Of one run, from its mean.
    factors: list
    start: tuple
    least: float

    def model(self, *, seed, **settings):
        mean = self.mean(*settings.values())
        return mean + self.deviation(mean) * own_noise(seed, *settings.values())

    def optimize(self, seed, method="auto"):
        start = {each.name: value for each, value in zip(self.factors, self.start, strict=True)}
        return sw.optimize(
            self.model,
            self.factors,
            budget=600,
            start=start,
            method=method,
            seed=seed,
            progress=False,
        )

    def gap_closed(self, best):
        return 1 - (self.mean(*best.values()) - self.least) / (self.mean(*self.start) - self.least)


def box(size, low, high):
    return [sw.Factor(f"x{place + 1}", low, high) for place in range(size)]


def branin(a, b):
    valley = b - 5.1 * a * a / (4 * math.pi**2) + 5 * a / math.pi - 6
    return valley**2 + 10 * (1 - 1 / (8 * math.pi)) * math.cos(a) + 10


def rosenbrock(a, b):
    return 100 * (b - a * a) ** 2 + (1 - a) ** 2


def tandem(*rates):
    """The cost of service plus the time spent in three M/M/1 queues, at one arrival a minute."""
    return sum(cost * rate + 1 / (rate - 1) for cost, rate in zip((1, 4, 0.25), rates, strict=True))


def hill(*x):
    return -10 * math.exp(
        -sum((value - top) ** 2 for value, top in zip(x, (7, 3, 6, 4), strict=True)) / 30
    )


def cornered(*x):
    """The bottom of this bowl lies outside the ranges in two factors."""
    return sum((value - low) ** 2 for value, low in zip(x, (12, -1, 4, 7), strict=True))


def stock(*x):
    """Ordering and holding costs of five items, in whole cases."""
    return sum(best**2 / value + value for value, best in zip(x, (4, 6, 9, 12, 15), strict=True))


def coupled(*x):
    """A bowl with strong interactions."""
    return float((np.cumsum(np.subtract(x, (1, -2, 0.5, 2, -1, 3))) ** 2).sum())


CASES = [sw.Factor(f"x{place + 1}", 1, 40, integer=True) for place in range(5)]
PROBLEMS = {
    "Branin, 2": Problem(branin, lambda _: 2, box(2, 0, 15), (7.5, 7.5), 5 / (4 * math.pi)),
    "Rosenbrock, 2": Problem(rosenbrock, lambda _: 1, box(2, -2, 2), (-1.2, 1), 0),
    "Queues, 3": Problem(tandem, lambda mean: mean / 25, box(3, 1.05, 6), (5, 5, 5), 12.25),
    "Hill, 4": Problem(hill, lambda _: 1, box(4, 0, 10), (3, 6, 3, 7), -10),
    "Edge, 4": Problem(cornered, lambda _: 5, box(4, 0, 10), (5, 5, 5, 5), 5),
    "Integers, 5": Problem(stock, lambda mean: mean / 50, CASES, (30,) * 5, 92),
    "Coupled, 6": Problem(coupled, lambda _: 10, box(6, -5, 5), (-2,) * 6, 0),
}
