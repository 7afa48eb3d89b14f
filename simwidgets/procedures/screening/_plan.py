"""Choosing how to screen from the factors, the signs and the budget, and carrying that out."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

from simwidgets import _text
from simwidgets._checks import one_of, whole
from simwidgets.errors import InputError
from simwidgets.procedures.screening import _few_runs
from simwidgets.procedures.screening._bifurcation import bifurcate, bifurcation_runs
from simwidgets.procedures.screening._blocks import (
    Block,
    Group,
    Layout,
    design_block,
    level_block,
)
from simwidgets.procedures.screening._groups import first_groups, later_runs, screen_groups
from simwidgets.procedures.screening._trial import Trial

REASONS = {
    "bifurcation": "Known signs let whole groups of factors be dropped at once.",
    "group_screening": "Groups are tested as if they were factors, and split if they matter.",
    "plackett_burman": "Each factor is tested on its own, so opposite effects can't cancel.",
    "fractional_factorial": "Each factor is tested on its own, in a regular fraction.",
    "supersaturated": "It needs fewer runs than there are factors.",
    "random": "It needs fewer runs than there are factors, however many.",
}
SCREENING_METHODS = ("auto", *REASONS)

MAX_COLUMNS = 1_000  # Factors or groups tested side by side in one orthogonal design.
MAX_SUPERSATURATED = 200  # Factors. Beyond that a random design is as good, and at hand at once.
MAX_BACKGROUNDS = 4
BIFURCATE_FROM = 32  # With fewer signed factors a design costs no more, and is more precise.
LIKELY_IMPORTANT = 5
LENTH_FROM = 7  # With fewer effects, their spread says too little about the noise.


class Plan(NamedTuple):
    method: str
    layout: Layout
    least: int
    likely: int
    groups: tuple[Group, ...] = ()
    replicated: bool = True
    points: int = 0  # Of a supersaturated or random design.

    def default_budget(self) -> int:
        return max(5_000, 10 * self.likely)


def make_plan(
    layout: Layout,
    method: str,
    budget: int | None,
    groups: tuple[Group, ...],
    resolution: int | None,
) -> tuple[Plan, int]:
    """The soundest plan that is likely to fit the budget, and the least that any plan needs."""
    method = one_of("method", method, SCREENING_METHODS)
    if groups and method == "auto":
        method = "group_screening"
    if resolution is not None:
        resolution = whole("resolution", resolution, least=3, most=4)
    _check_method(layout, method, groups, resolution)
    room = None if budget is None else whole("budget", budget, least=0)
    plans = list(_plans(layout, method, room, groups, resolution))
    # A design with fewer runs than factors is a gamble, taken only if asked for or forced.
    if not plans or (room is None and method == "auto" and plans[0].points):
        raise InputError(
            f"At most {_most_columns(layout):,} factors or groups can be tested side by side here. "
            "Give signs, so that method='auto' can group them, or use method='random'."
        )
    least = min(plan.least for plan in plans)
    if room is None:
        return plans[0], least
    if room < least:
        raise InputError(
            f"A budget of {_text.count(room, 'run')} is too small to start screening "
            f"{_text.count(len(layout.signs), 'factor')}. The least that would do is {least:,}."
        )
    fitting = [plan for plan in plans if plan.likely <= room]
    return (fitting or [plan for plan in plans if plan.least <= room])[0], least


def _check_method(
    layout: Layout, method: str, groups: Sequence[Group], resolution: int | None
) -> None:
    if groups and method != "group_screening":
        raise InputError(f"Method {method!r} takes no groups. Use method='group_screening'.")
    if method in ("bifurcation", "group_screening") and not layout.signed:
        raise InputError(
            f"Method {method!r} needs signs, since in a group opposite effects cancel. Give "
            "signs={name: +1 or -1} for the factors whose direction you know, or use method='auto'."
        )
    if method in ("supersaturated", "random"):
        if resolution is not None:
            raise InputError(f"A {method} design has no resolution. Leave resolution= out.")
        if len(layout.two_level) < 8:
            raise InputError(
                f"A {method} design needs at least 8 factors that have a low and a high. With so "
                "few, use method='auto'."
            )
        if method == "supersaturated" and len(layout.two_level) > MAX_SUPERSATURATED:
            raise InputError(
                f"Method 'supersaturated' takes at most {MAX_SUPERSATURATED} factors. Use "
                "method='random', which is about as good with so many."
            )


def _plans(
    layout: Layout, method: str, room: int | None, groups: tuple[Group, ...], resolution: int | None
) -> Iterator[Plan]:
    """Every way to screen that the options allow, the soundest first."""
    count = len(layout.two_level)
    methods = [method]
    if method == "auto":
        methods = ["plackett_burman", "bifurcation"] if layout.signed else ["plackett_burman"]
        if len(layout.signed) >= BIFURCATE_FROM:
            methods.reverse()
    backgrounds = min(int(layout.levels.max()), MAX_BACKGROUNDS) if layout.many_level else 1
    if method not in ("supersaturated", "random"):
        for mirrored in (True, False) if resolution is None else (resolution == 4,):
            for each in dict.fromkeys([backgrounds, 1]):
                variant = layout._replace(mirrored=mirrored, backgrounds=each)
                for name in methods:
                    yield from _orthogonal_plans(variant, name, groups)
    if method == "auto" and resolution is None and count >= 8:
        method = "supersaturated" if count <= MAX_SUPERSATURATED else "random"
    if method in ("supersaturated", "random"):
        beside = _level_runs(layout)
        least = _few_runs.least_runs(count)
        points = _few_runs.usual_runs(count)
        if room is not None:
            points = max(least, min(room - beside, count, 2 * points) // 2 * 2)
        likely = points + beside + (32 if room is None else 0)
        yield Plan(method, layout, least + beside, likely, points=points)


def _orthogonal_plans(layout: Layout, method: str, groups: tuple[Group, ...]) -> Iterator[Plan]:
    beside = _level_runs(layout)
    if method == "group_screening":
        columns = first_groups(layout, groups)
    else:
        columns = _alone(layout.unsigned if method == "bifurcation" else layout.two_level)
    if len(columns) > _most_columns(layout):
        return
    points = first = 0
    if columns:
        design = design_block(layout, columns, regular=method == "fractional_factorial")
        points, first = len(design.points), len(design.points) * design.first_replications
    if method == "bifurcation":
        least, likely = (bifurcation_runs(layout, each) for each in (1, LIKELY_IMPORTANT))
        yield Plan(method, layout, beside + first + least, beside + first + likely)
    elif method == "group_screening":
        least, likely = (later_runs(layout, columns, each) for each in (1, LIKELY_IMPORTANT))
        yield Plan(method, layout, beside + first + least, beside + first + likely, groups)
    else:
        yield Plan(method, layout, beside + 2 * points, beside + first)
        if len(columns) >= LENTH_FROM:
            yield Plan(method, layout, beside + points, beside + points, replicated=False)


def _most_columns(layout: Layout) -> int:
    # Every point holds every factor, so memory grows with their product.
    return min(MAX_COLUMNS, 2 * MAX_COLUMNS**2 // len(layout.signs))


def _alone(factors: Group) -> list[Group]:
    return [(factor,) for factor in factors]


def _level_blocks(layout: Layout) -> list[Block]:
    return [level_block(layout, factor) for factor in layout.many_level]


def _level_runs(layout: Layout) -> int:
    return sum(len(block.points) * block.first_replications for block in _level_blocks(layout))


def carry_out(plan: Plan, trial: Trial, seed: int) -> None:
    layout = plan.layout
    beside = _level_blocks(layout)
    if plan.method == "bifurcation":
        bifurcate(trial, beside)
    elif plan.method == "group_screening":
        screen_groups(trial, beside, plan.groups)
    elif plan.points:
        _few_runs.screen_in_few_runs(trial, beside, plan.method, plan.points, seed)
    elif not layout.two_level:
        trial.next_stage(beside)
    else:
        regular = plan.method == "fractional_factorial"
        design = design_block(layout, _alone(layout.two_level), regular=regular)
        if not plan.replicated:
            design.first_replications = 1
        trial.next_stage([*beside, design])
    trial.finish()
