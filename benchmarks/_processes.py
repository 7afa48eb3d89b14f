"""Stochastic processes whose steady-state means are known in closed form."""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy import signal


class Process(NamedTuple):
    make: Callable  # Of a generator and a length.
    mean: float
    long_run_variance: float = math.nan

    def ideal_half_width(self, length):
        return 1.96 * math.sqrt(self.long_run_variance / length)


def lindley(steps, first=0.0):
    """Waits in a single queue, from each service time less the time to the next arrival."""
    walk = np.concatenate([[first], first + np.cumsum(steps[:-1])])
    return walk - np.minimum(np.minimum.accumulate(walk), 0)


def queue(load, service=None, square=2.0, queued=0):
    """M/G/1 waits with mean service 1 and second moment `square` (Pollaczek-Khinchine)."""

    def make(rng, length):
        times = rng.exponential(size=length) if service is None else service(rng, length)
        first = rng.gamma(queued) if queued else 0.0
        return lindley(times - rng.exponential(1 / load, length), first)

    variance = load * (2 + 5 * load - 4 * load**2 + load**3) / (1 - load) ** 4  # Daley 1968
    return Process(make, load * square / (2 * (1 - load)), math.nan if service else variance)


def yielding_queue(rng, load, block=5_000):
    """M/M/1 waits without end, in blocks."""
    wait = 0.0
    while True:
        steps = rng.exponential(size=block) - rng.exponential(1 / load, block)
        waits = lindley(steps, wait)
        wait = max(waits[-1] + steps[-1], 0.0)
        yield waits


def autoregression(phi):
    """AR(1) with unit innovations, started in its steady state."""

    def make(rng, length):
        noise = rng.normal(size=length)
        noise[0] /= math.sqrt(1 - phi**2)
        return signal.lfilter([1], [1, -phi], noise)

    return Process(make, 0.0, 1 / (1 - phi) ** 2)


def _inventory(rng, length):
    """Stock under an (s, S) rule with S - s = 20, a demand of 0 or 1 a day, and no lead time."""
    return 20.0 - np.cumsum(rng.random(length) < 0.3) % 20


def _machine(rng, length):
    """1 while a machine is up: it runs for 45 steps on average, and is mended in 5."""
    spells = rng.geometric([1 / 45, 1 / 5], size=(length // 10 + 50, 2)).ravel()
    return np.repeat(np.resize([1.0, 0.0], len(spells)), spells)[:length]


def _fading(rng, length):
    bias = 0.5 ** (np.arange(length) / 500) / math.sqrt(1 - 0.9**2)
    return autoregression(0.9).make(rng, length) + bias


def _worst_waits(rng, length):
    return (queue(0.8).make(rng, length) > math.log(80) / 0.2).astype(float)


def _hyperexponential(rng, length):
    return rng.exponential(size=length) * np.where(rng.random(length) < 0.2, 3.0, 0.5)


def _lognormal(rng, length):
    return rng.lognormal(-0.5, 1, length)


STANDARD = {
    "iid exponential": Process(lambda rng, length: rng.exponential(size=length), 1.0, 1.0),
    "AR(1) .9": autoregression(0.9),
    "AR(1) .99": autoregression(0.99),
    "M/M/1 .8": queue(0.8),
    "M/M/1 .9": queue(0.9),
    "M/M/1 .9, 100 queued": queue(0.9, queued=100),
}
HELD_OUT = {
    "M/D/1 .8": queue(0.8, lambda rng, length: np.ones(length), 1.0),
    "M/H2/1 .7": queue(0.7, _hyperexponential, 4.0),
    "M/lognormal/1 .7": queue(0.7, _lognormal, math.e),
    "(s, S) inventory": Process(_inventory, 10.5),
    "on/off machine": Process(_machine, 0.9),
    "AR(1) -.7": autoregression(-0.7),
}
BLIND_SPOTS = {
    "worst 1% of M/M/1 .8 waits": Process(_worst_waits, 0.01),
    "AR(1) .9 with a fading bias": Process(_fading, 0.0),
}
UNSETTLED = {
    "M/M/1 1.05": queue(1.05),
    "M/M/1 1.2": queue(1.2),
    "random walk": Process(lambda rng, length: np.cumsum(rng.normal(size=length)), math.nan),
}


def series_of(process, length, repeats):
    """The same independent series, for whoever asks."""
    rng = np.random.default_rng([2024, length])
    return (process.make(rng, length) for _ in range(repeats))
