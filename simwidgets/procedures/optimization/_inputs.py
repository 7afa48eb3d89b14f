"""Reading what `optimize` is asked: the aim, the factors that it may change, and the start."""

import itertools
import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from simwidgets._checks import finite, is_number, one_of, unknown
from simwidgets._text import listing, quoted, setting
from simwidgets.errors import InputError
from simwidgets.factors import Factor, FactorsLike, Level, as_factors, decode, plain
from simwidgets.procedures.optimization._aim import Aim, Limit
from simwidgets.procedures.optimization._methods import METHODS, Method
from simwidgets.runs import Description

MAX_ALTERNATIVES = 1_000


@dataclass(frozen=True)
class Problem:
    factors: tuple[Factor, ...]
    free: tuple[Factor, ...]  # Quantitative and controlled.
    alternatives: tuple[dict[str, Level], ...]  # Each combination of controlled qualitative levels.
    method: Method


def read_problem(factors: FactorsLike, method: str, uncontrolled: Any) -> Problem:
    every, search = as_factors(factors), METHODS[one_of("method", method, METHODS)]
    names = [uncontrolled] if isinstance(uncontrolled, str) else uncontrolled
    if not isinstance(names, list | tuple | set | None):
        raise InputError(f"uncontrolled must be a list of factors' names, not {names!r:.80}.")
    held = {one_of("factor", name, (each.name for each in every)) for name in names or ()}
    controlled = [each for each in every if each.name not in held]
    if not controlled:
        raise InputError("Every factor is uncontrolled, which leaves none to optimize. Free one.")
    free = tuple(each for each in controlled if not each.qualitative)
    if len(free) > search.most_factors:
        raise InputError(
            f"Method {method!r} can search at most {search.most_factors} quantitative factors, not "
            f"{len(free):,}. Use screen() to find those that matter, and fix the others."
        )
    levels = {each.name: each.levels or () for each in controlled if each.qualitative}
    if (count := math.prod(map(len, levels.values()))) > MAX_ALTERNATIVES:
        raise InputError(
            f"The levels of {listing(levels)} make {count if count < 1e15 else 'far too many'} "
            f"alternatives, and at most {MAX_ALTERNATIVES:,} can be compared. Screen or fix some."
        )
    combinations = itertools.product(*levels.values())
    alternatives = tuple(dict(zip(levels, each, strict=True)) for each in combinations)
    return Problem(every, free, alternatives, search)


def read_aim(goal: Any, limits: Any) -> Aim:
    if is_number(goal):
        goal = finite("A target", goal)
    elif not isinstance(goal, str) or goal not in ("minimize", "maximize"):
        problem = unknown("goal", goal, ("minimize", "maximize"))
        raise InputError(f"{problem} To aim at a target, give the number.")
    if not isinstance(limits, Mapping | None):
        raise InputError(
            f"limits must be a dict such as {{'wait': (None, 10)}}, not {limits!r:.80}."
        )
    return Aim(goal, tuple(itertools.starmap(_read_limit, (limits or {}).items())))


def _read_limit(name: Any, ends: Any) -> Limit:
    if not isinstance(name, str):
        raise InputError(f"The keys of limits must be the names of responses, not {name!r:.80}.")
    if not isinstance(ends, list | tuple) or len(ends) != 2:
        example = ends if is_number(ends) else 10
        raise InputError(
            f"The limit on {quoted(name)} must be (low, high), not {ends!r:.80}. Write (None, "
            f"{example}) for at most {example}, or ({example}, None) for at least that."
        )
    low, high = (
        far
        if end is None or (is_number(end) and end == far)
        else finite(f"A limit on {quoted(name)}", end)
        for end, far in zip(ends, (-math.inf, math.inf), strict=True)
    )
    if math.isinf(low) and math.isinf(high):
        raise InputError(
            f"The limit on {quoted(name)} has neither a low nor a high. Give one of them."
        )
    if low >= high:
        raise InputError(
            f"The limit on {quoted(name)} has its low ({low:g}) at or above its high ({high:g}). "
            "Leave some room between them."
        )
    return Limit(name, low, high)


def read_start(factors: Sequence[Factor], start: Any, model: Description) -> dict[str, Level]:
    """What is not given is the model's default if that is allowed, or else the middle."""
    if not isinstance(start, Mapping | None):
        raise InputError(f"start must be a dict such as {{'servers': 3}}, not {start!r:.80}.")
    given = dict(start or {})
    for name in given:
        one_of("factor", name, (each.name for each in factors))
    defaults = {each.name: each.default for each in model.parameters if each.plain}
    settings: dict[str, Level] = {}
    for factor in factors:
        name = factor.name
        if name in given:
            value = plain(given[name])
            if fault := _fault(factor, value):
                raise InputError(f"The start has {name} = {value!r:.80}, {fault}")
        elif name in defaults and not _fault(factor, defaults[name]):
            value = defaults[name]
        else:
            value = plain(decode(factor, [-1 if factor.qualitative else 0])[0])
        if factor.levels is not None:
            settings[name] = factor.levels[factor.levels.index(value)]
        else:
            settings[name] = int(value) if factor.integer else float(value)
    return settings


def _fault(factor: Factor, value: Any) -> str | None:
    if factor.levels is not None:
        if isinstance(value, str | int | float | None) and value in factor.levels:
            return None
        return f"which is not a level. Choose from {listing(factor.levels, 'or')}."
    if not is_number(value):
        return "which is not a number. Give one within the factor's range."
    if not factor.low <= value <= factor.high:
        ends = f"{setting(factor.low)} to {setting(factor.high)}"
        return f"outside its range of {ends}. Move the start, or widen the range."
    if factor.integer and value != int(value):
        return "but that factor is an integer. Round it."
    return None
