"""What to say about an optimum: its shape, its edges, and what fresh runs did not bear out."""

import math
from collections.abc import Iterator

from simwidgets._text import listing, number, settings
from simwidgets.advice import Advice
from simwidgets.factors import level_count, to_points
from simwidgets.output import Interval
from simwidgets.procedures.optimization._aim import Limit
from simwidgets.procedures.optimization._optimum import Optimum


def doubts(found: Optimum, suggested: int, budget: int) -> Iterator[Advice]:
    for interval in (found.interval, *found.limited.values()):
        yield from (each for each in interval.advice if each.severity != "note")
    if found.selection is not None:
        yield from found.selection.advice
    for limit in found._limits:
        yield from _limit(limit, found.limited[limit.response])
    yield from _outcome(found)
    yield from _place(found)
    if budget < suggested / 3:
        message = (
            f"A budget of {budget:,} runs is small for these factors, so better settings may have "
            f"been missed. About {suggested:,} would do."
        )
        yield Advice("small_budget", "warning", message)


def _limit(limit: Limit, mean: Interval) -> Iterator[Advice]:
    if mean.low > limit.high or mean.high < limit.low:
        message = (
            f"No settings were found that keep {limit.response} {limit}: at these it is "
            f"{number(mean.estimate, 3)}. Loosen the limit, widen the ranges, or raise the budget."
        )
        yield Advice("limit_broken", "unreliable", message)
    elif mean.high > limit.high or mean.low < limit.low:
        message = (
            f"The fresh runs can't tell whether {limit.response} is {limit}, since its interval "
            "spans the limit. If it must hold, ask for a slightly stricter one."
        )
        inside = limit.low <= mean.estimate <= limit.high
        yield Advice("limit_unproven", "note" if inside else "warning", message)


def _outcome(found: Optimum) -> Iterator[Advice]:
    mean, gain = found.interval, found.improvement
    if not isinstance(found.goal, str):
        # The search's own error is about as large as that of the fresh runs.
        allowed = 1.5 * mean.half_width + 1e-4 * max(abs(found.goal), _spread(found))
        if abs(mean.estimate - found.goal) > allowed:
            message = (
                f"The target of {number(found.goal)} was not reached: {found.response} is "
                f"{number(mean.estimate, 3)} at the nearest settings found. Widen the ranges, or "
                "raise the budget."
            )
            yield Advice("target_missed", "warning", message)
    elif gain is not None and gain.high < 0 and not found._limits:
        message = (
            "In fresh runs the start did better than the settings found. Keep the start, or search "
            "again with narrower ranges around it or a larger budget."
        )
        yield Advice("worse_than_start", "unreliable", message)
    elif gain is not None and gain.low <= 0 and not found._limits:
        message = (
            "The gain over the start is within the noise. The start may already be near the best; "
            "a larger budget or longer runs would tell."
        )
        yield Advice("no_clear_gain", "warning", message)
    if math.isnan(mean.estimate):
        message = "Every fresh run at these settings failed. Mend the model, or narrow the ranges."
        yield Advice("unconfirmed", "unreliable", message)


def _spread(found: Optimum) -> float:
    tried = found._tried
    return float(tried.values.std()) if tried is not None and len(tried.values) else 0.0


def _place(found: Optimum) -> Iterator[Advice]:
    edges = [
        each.name
        for each in found._free
        if found.best[each.name] in (each.low, each.high) and level_count(each) > 2
    ]
    if edges:
        message = (
            f"The best settings are at an end of the range of {listing(edges)}. If that range can "
            "be widened, there may be better ones beyond."
        )
        yield Advice("on_edge", "note", message)
    if found.shape == "saddle":
        message = (
            f"The surface here is a saddle: {found.response} curves up in one direction and down "
            "in another, so the best settings lie on an edge, and the opposite edge may do as well "
            "or better. Search again from there."
        )
        yield Advice("saddle", "warning", message)
    if found.shape == "ridge":
        points = to_points(found.equally_good[[each.name for each in found._free]])
        message = (
            f"The best settings lie on a ridge: others do as well, as far as the runs can tell, "
            f"such as {settings(points[0])}, or {settings(points[-1])}. Choose among "
            "equally_good on other grounds, such as cost."
        )
        yield Advice("ridge", "note", message)
