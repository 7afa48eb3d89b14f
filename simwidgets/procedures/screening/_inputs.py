"""Checking the signs and groups that a user gives, and turning names into places."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from simwidgets._checks import is_number, unknown, whole
from simwidgets._text import listing, quoted
from simwidgets.errors import InputError
from simwidgets.factors import Factor
from simwidgets.procedures.screening._blocks import Group, Layout

MAX_LEVELS = 100
MAX_MANY_LEVEL = 100


def read_layout(factors: Sequence[Factor], signs: Any) -> Layout:
    levels = np.array([len(each.levels or ()) if each.qualitative else 2 for each in factors])
    if levels.max() > MAX_LEVELS:
        raise InputError(
            f"Factor {quoted(factors[int(levels.argmax())].name)} has {levels.max():,} levels, and "
            f"screening takes at most {MAX_LEVELS}. Give fewer, or hold it still with fixed=."
        )
    many_level = int((levels > 2).sum())
    whole("The number of factors with over two levels", many_level, least=0, most=MAX_MANY_LEVEL)
    if signs is not None and not isinstance(signs, Mapping):
        raise InputError(
            f"signs must be a dict such as {{{factors[0].name!r}: +1}}, not {signs!r:.80}."
        )
    places = {factor.name: place for place, factor in enumerate(factors)}
    known = np.zeros(len(factors), dtype=np.int64)
    for name, sign in (signs or {}).items():
        place = _place(name, places)
        if not is_number(sign) or sign not in (1, -1):
            raise InputError(
                f"The sign of {quoted(name)} must be +1 (raising it raises the response) or -1, "
                f"not {sign!r}. If you don't know it, leave it out."
            )
        if levels[place] > 2:
            raise InputError(
                f"Factor {quoted(name)} has {levels[place]} levels in no order, so it has no sign. "
                "Leave it out of signs."
            )
        known[place] = sign
    return Layout(known, levels)


def read_groups(factors: Sequence[Factor], layout: Layout, groups: Any) -> tuple[Group, ...]:
    if groups is None:
        return ()
    if not isinstance(groups, list | tuple) or not all(
        isinstance(group, list | tuple) and group for group in groups
    ):
        raise InputError(
            "groups must be lists of names, none empty, as in [['a', 'b'], ['c', 'd']], "
            f"not {groups!r:.80}."
        )
    places = {factor.name: place for place, factor in enumerate(factors)}
    seen: set[int] = set()
    for group in groups:
        for name in group:
            if (place := _place(name, places)) in seen:
                raise InputError(f"Factor {quoted(name)} is in the groups twice. Remove one.")
            seen.add(place)
        if len(group) > 1 and (blind := [each for each in group if not layout.signs[places[each]]]):
            raise InputError(
                f"No sign is given for {listing(blind)}, and in a group opposite effects cancel. "
                "Give signs, or leave those factors out of the groups: they are then tested alone."
            )
    found = (tuple(places[name] for name in group) for group in groups)
    return tuple(group for group in found if layout.levels[group[0]] == 2)


def _place(name: object, places: Mapping[str, int]) -> int:
    if not isinstance(name, str) or name not in places:
        raise unknown("factor", name, places)
    return places[name]
