"""Sampling rules: how much effort to have spent after the next stage, or None to stop."""

import math
from collections.abc import Callable
from typing import NamedTuple


class Stage(NamedTuple):
    """Where things stand after a stage that fell short."""

    number: int  # The pilot is 1.
    effort: int  # Replications, or the length of the run.
    needed: float  # The effort that the precision seems to take.
    restarts: bool  # Whether a longer run has to begin again.
    damping: float


def sequential(stage: Stage) -> int:
    """Small steps, since an early estimate of the need is rough."""
    # Where every step begins again, fewer and longer ones waste less.
    least, most = (1.15, 2.5) if stage.restarts else (1.1, 2)
    return math.ceil(min(max(stage.needed, least * stage.effort), most * stage.effort))


def damped(stage: Stage) -> int:
    """Khorshid (1984, section 5.3): go a share of the way to the estimated need."""
    way = stage.damping * (stage.needed - stage.effort)
    return stage.effort + math.ceil(max(way, stage.effort / (10 if stage.restarts else 100)))


def two_stage(stage: Stage) -> int | None:
    """Stein (1945): the pilot alone sets the whole effort."""
    return math.ceil(stage.needed) if stage.number == 1 else None


def fixed(_: Stage) -> None:
    """The effort was chosen beforehand."""


RULES: dict[str, Callable[[Stage], int | None]] = {
    "sequential": sequential,
    "damped": damped,
    "two_stage": two_stage,
    "fixed": fixed,
}
