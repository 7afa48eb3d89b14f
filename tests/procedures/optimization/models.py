"""Small models with known optima."""

import simwidgets as sw
from benchmarks._optimization_problems import own_noise

SEARCHES = ["trust_region", "response_surface", "direct_search", "random_search"]
STAFFING = [sw.Factor("clerks", 1, 12, integer=True), sw.Factor("speed", 0.5, 2)]
RULES = {"x": (0, 5), "rule": ["a", "b", "c"]}


def optimize(*arguments, **options):
    return sw.optimize(*arguments, progress=False, **options)


def noisy(mean, deviation=0.1):
    def model(*, seed, **settings):
        numbers = [each for each in settings.values() if not isinstance(each, str)]
        return mean(**settings) + deviation * own_noise(seed, *numbers)

    return model


def bowl_mean(x1, x2):
    return (x1 - 0.4) ** 2 + 2 * (x2 + 0.3) ** 2


def bowl(x1, x2, seed):
    return bowl_mean(x1, x2) + 0.1 * own_noise(seed, x1, x2)


def shop(clerks, speed, rng):
    """With a mean wait of at most 9, the least cost is 137.04: 5 clerks at a speed of 1.11."""
    return {"cost": 20 * clerks + 30 * speed**2, "wait": rng.gamma(25, 2 / clerks / speed)}


def ruled(x, rule, seed):
    """Rule c is best at the middle of x, but rule b is best at its own optimum."""
    best, least = {"a": (1, 1.0), "b": (4.5, 0.0), "c": (2.5, 0.5)}[rule]
    return (x - best) ** 2 + least + 0.3 * own_noise(seed, x, best)


class Recorded:
    """A model that notes each call."""

    def __init__(self, model):
        self.model, self.calls = model, []

    def __call__(self, *, seed, **settings):
        self.calls.append((seed, settings))
        return self.model(seed=seed, **settings)
