"""`allocate`: run a design with each point's replications in proportion to its noise."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from simwidgets._checks import choose_response, one_of, positive, whole
from simwidgets._monitor import current_monitor
from simwidgets._result import FloatArray, IntArray
from simwidgets._text import count, settings
from simwidgets.advice import Advice
from simwidgets.errors import InputError, Stopped
from simwidgets.procedures.allocation._rules import RULES, Tally, required_runs, within
from simwidgets.results import Allocation, Results
from simwidgets.runs import Model, Runner, StoreLike, Workers, design_points

_POWERS = {"variance": 1.0, "standard_deviation": 0.5}
_DEFAULT_LIMIT = 50  # Times the pilot's runs.


def allocate(
    model: Model,
    design: Any,
    *,
    pilot: int = 9,
    method: str = "sequential",
    by: str = "variance",
    variances: Sequence[float] | Callable[[dict[str, Any]], float] | None = None,
    limit: int | None = None,
    response: str | None = None,
    seed: int = 0,
    fixed: Mapping[str, Any] | None = None,
    run_length: int | None = None,
    warm_up: int | None = None,
    workers: Workers = 1,
    store: StoreLike = None,
    progress: bool = True,
    timeout: float | None = None,
) -> Results:
    """Run a design, with more replications at its noisier points.

    Every point gets `pilot` runs, and the quietest gets no more. "two_stage" sets the others'
    numbers from the pilot at once; "sequential" looks again after each run, and needs fewer. They
    are in proportion to the "variance", or `by` "standard_deviation". Known `variances`, one for
    each point or a function of its settings as a dict, take the place of the estimates. `limit`
    caps the runs in all, by default at 50 times the pilot's. Random numbers are independent, and
    repeated settings count as one point.

    The rules, and the analysis that `fit` then uses, are Kleijnen and Van Groenendaal's (1992).

    >>> def model(x, rng):
    ...     return rng.normal(x, x)
    >>> results = allocate(model, [{"x": 1}, {"x": 3}], variances=[1, 9], progress=False)
    >>> results.frame["point"].value_counts(sort=False).tolist()
    [9, 81]
    """
    rule, power = RULES[one_of("method", method, RULES)], _POWERS[one_of("basis", by, _POWERS)]
    pilot = whole("pilot", pilot, least=2)
    given, factors = design_points(design)
    places = list(
        {tuple(sorted(p.items())): n for n, p in reversed(list(enumerate(given)))}.values()
    )
    points = [given[place] for place in sorted(places)]
    known = None if variances is None else _read_variances(variances, given)[sorted(places)]
    limit = _read_limit(limit, pilot, len(points))
    runner = Runner(
        model,
        seed=seed,
        fixed=fixed,
        run_length=run_length,
        warm_up=warm_up,
        workers=workers,
        store=store,
        progress=progress,
        timeout=timeout,
    )
    options: dict[str, Any] = {"phase": "experiment", "random_numbers": "independent"}

    def draw(have: IntArray, extra: IntArray) -> FloatArray:
        runner.expect(int(have.sum() + extra.sum()) if method == "two_stage" else None)
        if monitor := current_monitor():
            monitor.message = f"Adding runs at {count(int((extra > 0).sum()), 'point')}"
        active = np.flatnonzero(extra)
        ranges = [range(have[place], have[place] + extra[place]) for place in active]
        return runner.values([points[p] for p in active], ranges, response=response, **options)

    tally = Tally(draw, len(points))
    with runner:
        try:
            tally.add(np.full(len(points), pilot))
            if known is None:
                wanted = rule(tally, pilot, power, limit)
            else:
                wanted = required_runs(known**power, pilot)
                tally.add(within(limit, wanted, tally.asked))
        except Stopped as stop:
            if tally.asked.any():
                made = tally.asked.tolist()
                stop.partial = runner.run(
                    points, made, factors=factors, stored_only=True, **options
                )
            raise
        results = runner.run(points, tally.asked.tolist(), factors=factors, **options)
    # Only then do the means have one variance, which the sequential analysis pools.
    even = method == "sequential" and power == 1 and known is None
    even = even and bool(tally.variances.all() and (wanted <= tally.finished).all())
    allocation = Allocation(
        choose_response(response, results.responses),
        pilot if known is None else None,
        tuple(wanted.tolist()) if even else None,
    )
    advice = _advice(tally, wanted, limit, points)
    return replace(results, advice=(*results.advice, *advice), _allocation=allocation)


def _read_variances(variances: Any, points: list[dict[str, Any]]) -> FloatArray:
    if callable(variances):
        variances = [variances(dict(point)) for point in points]
    if np.ndim(variances) != 1 or len(variances) != len(points):
        raise InputError(
            f"variances needs one number for each of the {count(len(points), 'point')}, or a "
            "function of a point's settings."
        )
    return np.array([positive("A variance", each) for each in variances])


def _read_limit(limit: int | None, pilot: int, points: int) -> int:
    if limit is None:
        return _DEFAULT_LIMIT * pilot * points
    if whole("limit", limit) < pilot * points:
        raise InputError(
            f"The pilot alone takes {pilot * points:,} runs, {pilot:,} at each of "
            f"{count(points, 'point')}, and limit is {limit:,}. Raise limit, or lower pilot."
        )
    return int(limit)


def _advice(
    tally: Tally, wanted: IntArray, limit: int, points: list[dict[str, Any]]
) -> list[Advice]:
    advice = []
    if (wanted > tally.asked).any():
        message = (
            f"Equally precise means would take about {np.maximum(wanted, tally.asked).sum():,} "
            f"runs, and the limit is {limit:,}. The analysis allows for that. Raise limit, or "
            "allocate by='standard_deviation'."
        )
        advice.append(Advice("limit_reached", "note", message))
    if (still := (tally.variances == 0) & (tally.finished > 1)).any():
        message = (
            f"The pilot never varied at {count(int(still.sum()), 'point')}, such as "
            f"{settings(points[int(still.argmax())], most=5)}, so no runs were added there. If "
            "the response counts something rare, use a larger pilot."
        )
        advice.append(Advice("no_pilot_variance", "warning", message))
    return advice
