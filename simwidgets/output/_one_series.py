"""An interval from one long run: for its mean, a probability or a quantile, by any method."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from simwidgets._text import count
from simwidgets.advice import Advice
from simwidgets.errors import InputError
from simwidgets.output._data import MIN_LENGTH
from simwidgets.output._doubts import doubts
from simwidgets.output._estimate import Estimate, Request
from simwidgets.output._interval import Interval
from simwidgets.output._kept import Kept
from simwidgets.output._measure import Measure, within_unit
from simwidgets.output._methods import METHODS
from simwidgets.output._methods._auto import skew_allowance
from simwidgets.output._methods._regenerative import Flags, renewals

_SKEWED = Advice(
    "skewed",
    "warning",
    "The output is skewed, and at this run length a symmetric interval misses more often than it "
    "should. Use method='auto', which allows for that, or run longer.",
)


@dataclass(frozen=True)
class Choice:
    """A method and its options, already checked."""

    method: str
    level: float
    variant: str | None = None
    batches: int | None = None
    renewal: Any = None


def series_interval(kept: Kept, choice: Choice, measure: Measure) -> Interval:
    starts: Flags | None = None
    notes: tuple[Advice, ...] = ()
    if choice.batches is not None and 2 * choice.batches > len(kept.values):
        raise InputError(
            f"batches={choice.batches:,} needs at least {2 * choice.batches:,} observations, and "
            f"{len(kept.values):,} are kept. Use fewer batches."
        )
    if choice.method == "regenerative":
        starts, notes = renewals(kept.whole, choice.renewal)
        kept = _from_first_renewal(kept, starts)
    if measure.quantile is not None:
        flags, invert = measure.inversion(kept.whole, kept.values, kept.durations)
        found = invert(_mean(replace(kept, whole=flags), choice, starts))
    elif measure.above is not None:
        flags = (kept.whole > measure.above).astype(np.float64)
        found = within_unit(_mean(replace(kept, whole=flags), choice, starts))
    else:
        found = _mean(kept, choice, starts)
    basis = count(len(kept.values), "observation")
    return Interval(
        estimate=found.value,
        low=found.low,
        high=found.high,
        df=found.df,
        method=choice.method,
        deleted=kept.deleted,
        level=choice.level,
        advice=(*found.advice, *notes),
        _name=kept.name,
        _measure=measure.label(timed=kept.times is not None),
        _basis=f"{basis} after deleting {kept.deleted:,}" if kept.deleted else basis,
        _trace=kept.trace if measure.above is None else None,
    )


def _from_first_renewal(kept: Kept, starts: Flags) -> Kept:
    """Cycles need no warm-up: only what comes before the first of them goes."""
    first = int(starts.argmax())
    lasts = kept.times is None or kept.times[first] < kept.times[-1]
    usable = starts[first] and first <= len(starts) - MIN_LENGTH and lasts
    return replace(kept, deleted=first) if kept.automatic and usable else kept


def _mean(kept: Kept, choice: Choice, starts: Flags | None) -> Estimate:
    advice = tuple(doubts(kept))
    if kept.constant:
        return Estimate(kept.center, kept.center, kept.center, len(kept.values) - 1.0, advice)
    request = Request(kept.series, kept.dependence, choice.level, choice.variant, choice.batches)
    if starts is not None:
        request = replace(request, renewals=starts[kept.deleted :])
        if kept.times is not None:
            events = (kept.values - kept.center) / kept.scale
            request = replace(request, series=events, durations=kept.durations)
    found = METHODS[choice.method].estimate(request)
    value, low, high = (kept.center + kept.scale * each for each in found[:3])
    if choice.method != "auto" and _is_skewed(kept):
        advice = (*advice, _SKEWED)
    return Estimate(value, low, high, found.df, (*advice, *found.advice))


def _is_skewed(kept: Kept) -> bool:
    found = kept.dependence
    allowance = skew_allowance(found.skewness_of_mean, found.effective_size, len(kept.series), 0.95)
    return allowance > 0.8
