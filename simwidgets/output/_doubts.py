"""Reasons not to trust an interval from one series, whatever method made it."""

import math
from typing import NamedTuple

import numpy as np

from simwidgets._result import FloatArray
from simwidgets._text import number
from simwidgets.advice import Advice
from simwidgets.output._dependence import Dependence, dependence
from simwidgets.output._estimate import excess
from simwidgets.output._kept import Kept
from simwidgets.output._mser import share_equal

ENOUGH = 100  # Independent observations that a series must be worth.
_ENOUGH_EVENTS = 20
_WANDERING = 10  # A random walk is worth about 5, however long it is.

NOT_SETTLING = Advice(
    "not_settling",
    "unreliable",
    "The output is not settling, or the run is far too short to show that it does, so it may have "
    "no long-run mean. Is the system overloaded? Or is it really a terminating system, such as a "
    "peak hour or one day? Then replicate runs of its true length. Otherwise remove the trend, by "
    "measuring a rate or a difference in place of a total, or run much longer.",
)
CONSTANT = Advice(
    "constant",
    "note",
    "Nothing varies, so the interval has no width. If the model should be random, check that it "
    "draws random numbers and that this is the right response.",
)
ALL_ZERO = Advice(
    "few_events",
    "unreliable",
    "Nothing varies: every value is 0. If this counts a rare event, there are too few events to "
    "say how rare it is. Run more, until it has happened a few dozen times.",
)
BIAS_LEFT = Advice(
    "bias_left",
    "warning",
    "The start of what is kept still differs from the rest, so some start-up bias may be left. "
    "Delete more, run longer, or start from a more typical state.",
)


class Contrast(NamedTuple):
    """A difference that is zero in a steady state."""

    value: float
    variance: float
    df: float

    def evident(self, level: float) -> bool:
        return excess(*self, level) and abs(self.value) > 1e-14


def early_difference(found: Dependence) -> Contrast:
    """The first sixth less the rest, against the noise of the rest alone."""
    early = max(1, len(found.means) // 6)
    first, rest = found.means[:early], found.means[early:]
    noise = dependence(rest - rest.mean())
    variance = noise.variance_of_mean * (1 + len(rest) / early)
    return Contrast(float(first.mean() - rest.mean()), variance, noise.df)


def slope(found: Dependence) -> Contrast:
    """The least-squares change per observation, against the noise around that line."""
    clock = centered_clock(len(found.means))
    squares = float(clock @ clock)
    rise = float(clock @ found.means) / squares
    noise = dependence(found.means - found.means.mean() - rise * clock)
    variance = noise.variance_of_mean * len(clock) / squares
    return Contrast(rise / found.size, variance / found.size**2, noise.df)


def centered_clock(length: int) -> FloatArray:
    return np.arange(length, dtype=np.float64) - (length - 1) / 2


def wanders(effective_size: float, length: int) -> bool:
    return effective_size < min(_WANDERING, length / 4)


def settles(kept: Kept) -> bool:
    found = kept.dependence
    if wanders(found.effective_size, len(kept.series)):
        return False
    return not slope(found).evident(0.9999)


def start_up_advice(kept: Kept) -> list[Advice]:
    if not settles(kept):
        return [NOT_SETTLING]
    if kept.automatic and kept.deleted >= 0.45 * len(kept.whole):
        return [long_warm_up(kept.deleted, len(kept.whole))]
    return [BIAS_LEFT] if early_difference(kept.dependence).evident(0.99) else []


def long_warm_up(deleted: int, length: int) -> Advice:
    message = (
        f"The warm-up takes {deleted:,} of the {length:,} observations, and may not be over. "
        "Run at least twice as long, or start from a more typical state."
    )
    return Advice("long_warm_up", "unreliable", message)


def constant_advice(value: float) -> Advice:
    return ALL_ZERO if value == 0 else CONSTANT


def shortfall(kept: Kept) -> tuple[float, float]:
    """How many times too short the series is for its autocorrelation, and for its rare events."""
    found, values = kept.dependence, kept.values
    events = math.inf
    for usual in kept.extremes:
        if found.variance_of_mean > 0 and share_equal(values, usual) > 0.8:
            events = ((kept.center - usual) / kept.scale) ** 2 / found.variance_of_mean
    return ENOUGH / max(found.effective_size, 1), _ENOUGH_EVENTS / max(float(events), 0.5)


def doubts(kept: Kept) -> list[Advice]:
    if kept.constant:
        return [constant_advice(kept.center)]
    length, (correlated, rare) = len(kept.values), shortfall(kept)
    if rare > 1:
        message = (
            "There are too few events: nearly all values are the same, and the mean rests on a "
            f"handful of episodes. About {round_up(2 * rare * length):,} observations are needed, "
            f"and it has {length:,}."
        )
        return [Advice("few_events", "unreliable", message)]
    advice = start_up_advice(kept)
    if correlated > 1 and NOT_SETTLING not in advice:
        message = (
            "The run is too short for its autocorrelation: it is worth about "
            f"{number(kept.dependence.effective_size, 1)} independent values. About "
            f"{round_up(2 * correlated * length):,} observations are needed, and it has "
            f"{length:,}."
        )
        if length < ENOUGH:
            message += " If each value is a replication of its own, pass method='replications'."
        advice.append(Advice("short_run", "unreliable", message))
    return advice


def round_up(value: float) -> int:
    """To two significant digits, since an estimate of effort is no better than that."""
    step = 10 ** max(0, math.floor(math.log10(value)) - 1)
    return int(math.ceil(value / step) * step)
