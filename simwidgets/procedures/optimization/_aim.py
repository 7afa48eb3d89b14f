"""What counts as better: the goal for one response, and limits on others."""

import math
from dataclasses import dataclass

import numpy as np

from simwidgets._result import FloatArray
from simwidgets._text import number


@dataclass(frozen=True)
class Limit:
    """Bounds on a response's mean. An open end is infinite."""

    response: str
    low: float
    high: float

    def __str__(self) -> str:
        if math.isinf(self.low):
            return f"at most {number(self.high)}"
        if math.isinf(self.high):
            return f"at least {number(self.low)}"
        return f"between {number(self.low)} and {number(self.high)}"


@dataclass(frozen=True)
class Aim:
    """Arrays of responses hold the goal's first on their last axis, then the limited ones."""

    goal: str | float
    limits: tuple[Limit, ...] = ()

    @property
    def target(self) -> float | None:
        return None if isinstance(self.goal, str) else self.goal

    @property
    def sign(self) -> int:
        """What turns the response into something to minimize."""
        return -1 if self.goal == "maximize" else 1

    @property
    def needs_levels(self) -> bool:
        """Whether the responses' levels matter, and not only their differences between points."""
        return bool(self.limits) or self.target is not None

    def loss(self, means: FloatArray) -> FloatArray:
        values = means[..., 0]
        return self.sign * values if self.target is None else np.abs(values - self.target)

    def slack(self, means: FloatArray, margins: FloatArray | float = 0.0) -> FloatArray:
        """How far inside each limit the means are, less a margin; negative outside."""
        lows, highs = np.array([(each.low, each.high) for each in self.limits]).reshape(-1, 2).T
        inside = np.minimum(means[..., 1:] - lows, highs - means[..., 1:])
        return np.asarray(inside - np.minimum(margins, (highs - lows) / 2))

    def ranked(self, means: FloatArray, margins: FloatArray | float = 0.0) -> list[int]:
        """Points from best to worst: those within the limits first, those with no mean last."""
        excess = np.maximum(-self.slack(means, margins), 0)
        worst = np.fmax.reduce(excess, axis=0, initial=np.finfo(float).tiny)
        return [*map(int, np.lexsort((self.loss(means), (excess / worst).sum(axis=1))))]
