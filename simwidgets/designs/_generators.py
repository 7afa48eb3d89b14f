"""Reading generators such as 'D=AB' or 'x4=-x1*x2'."""

import string
from collections.abc import Sequence
from typing import Any, NamedTuple

from simwidgets._checks import unknown
from simwidgets._text import listing, quoted
from simwidgets.errors import InputError
from simwidgets.factors import Factor

_MAX_LENGTH = 5_000
_SIGNS = {"-": -1, "−": -1, "+": 1}


class Generator(NamedTuple):
    text: str
    target: int
    sign: int
    sources: tuple[int, ...]


def read_generators(texts: Any, factors: Sequence[Factor]) -> tuple[list[int], list[int]]:
    """Each factor's column, as a set of base factors in binary, and its sign."""
    if not isinstance(texts, list | tuple) or not all(isinstance(text, str) for text in texts):
        raise InputError(f"generators must be a list such as ['D=AB', 'E=-AC'], not {texts!r:.80}.")
    names = [factor.name for factor in factors]
    waiting: dict[int, Generator] = {}
    for each in _parse_all(texts, names):
        if each.target in waiting:
            raise InputError(
                f"The generators {quoted(waiting[each.target].text)} and {quoted(each.text)} both "
                f"define {quoted(names[each.target])}. Remove one."
            )
        waiting[each.target] = each
    texts_of = {place: each.text for place, each in waiting.items()}
    base = [place for place in range(len(names)) if place not in waiting]
    known = {place: (1 << bit, 1) for bit, place in enumerate(base)}
    while waiting:
        ready = [each for each in waiting.values() if all(part in known for part in each.sources)]
        if not ready:
            raise InputError(
                f"The generators {listing(each.text for each in waiting.values())} are dependent: "
                "they define factors by themselves or by each other. Use only the other factors "
                "on the right."
            )
        for each in ready:
            column, sign = 0, each.sign
            for source in each.sources:
                column, sign = column ^ known[source][0], sign * known[source][1]
            known[waiting.pop(each.target).target] = column, sign
    _check_distinct({place: column for place, (column, _) in known.items()}, texts_of, names)
    ordered = [known[place] for place in range(len(names))]
    return [column for column, _ in ordered], [sign for _, sign in ordered]


def _check_distinct(columns: dict[int, int], texts: dict[int, str], names: list[str]) -> None:
    owners: dict[int, int] = {}
    for place, column in columns.items():
        if column == 0:
            raise InputError(
                f"The generator {quoted(texts[place])} is dependent: its product cancels, so "
                f"{quoted(names[place])} would never vary. Choose another product."
            )
        if (other := owners.setdefault(column, place)) != place:
            culprits = listing(texts[each] for each in (other, place) if each in texts)
            raise InputError(
                f"The generators are dependent: with {culprits}, factors {quoted(names[other])} "
                f"and {quoted(names[place])} always change together. Choose another product of two "
                "or more."
            )


def _parse_all(texts: Sequence[str], names: list[str]) -> list[Generator]:
    """By the factors' names, or else by letters for their places."""
    # Textbooks skip I, which stands for the identity; a user who writes it doesn't.
    letters = [
        letter
        for letter in string.ascii_uppercase
        if letter != "I" or any("I" in text for text in texts)
    ][: len(names)]
    unread = []
    # A letter that is one factor's name must not be taken for another's place.
    misleading = any(name in letters and letters.index(name) != at for at, name in enumerate(names))
    for spellings in (names,) if misleading else (names, letters):
        parsed = [_parse(text, spellings) for text in texts]
        unread.append([text for text, each in zip(texts, parsed, strict=True) if each is None])
        if not unread[-1]:
            return [each for each in parsed if each]
    text = min(unread, key=len)[0]
    words = [word.strip(" +-") for word in text.replace("=", "*").split("*")]
    strangers = [word for word in words if word and word not in names and not word.isupper()]
    if "=" in text and strangers:
        raise unknown("factor", strangers[0][:80], names)
    raise InputError(
        f"The generator {text!r:.80} can't be read. Write it like 'D=AB', with A to {letters[-1]} "
        "for the factors in order, or like 'x4=-x1*x2' with their names, and all in one way."
    )


def _parse(text: str, spellings: list[str]) -> Generator | None:
    places = {name: place for place, name in enumerate(spellings)}
    for split, character in enumerate(text if len(text) <= _MAX_LENGTH else ""):
        if character != "=":
            continue
        left, right = text[:split], text[split + 1 :]
        if (target := places.get(left, places.get(left.strip()))) is None:
            continue
        # A leading sign may be part of a name, so that reading comes first.
        readings, bare = [(1, right)], right.strip()
        if bare[:1] in _SIGNS:
            readings.append((_SIGNS[bare[0]], bare[1:]))
        for sign, product in readings:
            if sources := _product(product, places):
                return Generator(text, target, sign, sources)
    return None


def _product(text: str, places: dict[str, int]) -> tuple[int, ...] | None:
    """Names may hold '*' themselves, so every way to reach each position is followed."""
    present = sorted((name for name in places if name in text), key=len, reverse=True)
    reached: dict[int, tuple[int, ...]] = {0: ()}
    for at in range(len(text)):
        if at in reached:
            for name in present:
                if text.startswith(name, at):
                    reached.setdefault(at + len(name), (*reached[at], places[name]))
            if text[at] == " " or (text[at] in "*:" and reached[at] and text[at + 1 :].strip()):
                reached.setdefault(at + 1, reached[at])
    return reached.get(len(text))
