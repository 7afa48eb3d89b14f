"""The terms of a metamodel: reading them from text, naming them, and their columns."""

import itertools
import math
import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple, TypeAlias

import numpy as np
import pandas as pd

from simwidgets._checks import unknown
from simwidgets._result import FloatArray
from simwidgets._text import count, listing, quoted
from simwidgets.errors import InputError
from simwidgets.factors import Factor, level_count

TermsLike: TypeAlias = str | Sequence[str]

FAMILIES = ("linear", "interactions", "quadratic")
MAX_TERMS = 50_000
_MAX_PARTS = 12
_MAX_POWER = 9
_POWER = re.compile(r"\s*\^\s*([0-9]{1,3})")
_COLON = re.compile(r"\s*:\s*")


class Part(NamedTuple):
    """One factor within a term, by its place among the factors."""

    factor: int
    power: int = 1
    level: int | None = None  # Which contrast of a qualitative factor; the first level has none.


@dataclass(frozen=True)
class Term:
    """One column of a model matrix: a product of parts, or the intercept if it has none."""

    label: str
    parts: tuple[Part, ...]

    @property
    def group(self) -> tuple[Part, ...]:
        """What all the contrasts of one qualitative term have in common."""
        return tuple(Part(part.factor, part.power) for part in self.parts)


def parse_terms(
    terms: TermsLike, factors: Sequence[Factor], *, strict: bool = True
) -> tuple[Term, ...]:
    """The intercept, then the terms asked for, each once.

    Unless `strict`, "quadratic" passes over the squares of two-level factors.
    """
    if isinstance(terms, pd.Index):  # Such as a metamodel's own coefficients.index.
        terms = list(terms)
    if isinstance(terms, str):
        if terms not in FAMILIES:
            raise InputError(
                f"terms must be {listing(FAMILIES, 'or')}, or a list such as ['a', 'b', 'a:b'], "
                f"not {terms!r}."
            )
        groups = _family(terms, factors, strict)
    elif isinstance(terms, Sequence) and all(isinstance(text, str) for text in terms):
        places = {factor.name: place for place, factor in enumerate(factors)}
        groups = [_parse(text, factors, places) for text in terms]
    else:
        raise InputError(f"terms must be a list of text such as ['a', 'a:b'], not {terms!r:.80}.")
    columns: dict[tuple[Part, ...], None] = {(): None}
    for group in groups:
        _check_powers(group, factors)
        options = [_contrasts(part, factors) for part in group]
        _check_count(len(columns) + math.prod(map(len, options)))
        columns |= dict.fromkeys(itertools.product(*options))
    names = {factor.name for factor in factors}
    return tuple(Term(label(parts, factors, names), parts) for parts in columns)


def label(parts: Sequence[Part], factors: Sequence[Factor], names: set[str] | None = None) -> str:
    """A term's name. Spaces set it apart from a factor that is itself called 'a:b' or 'a^2'."""
    names = {factor.name for factor in factors} if names is None else names
    for gap in ("", " "):
        words = []
        for part in parts:
            factor = factors[part.factor]
            word = factor.name
            if part.level is not None and factor.levels:
                word += f"{gap}[{factor.levels[part.level]}]"
            words.append(word + (f"{gap}^{part.power}" if part.power > 1 else ""))
        text = f"{gap}:{gap}".join(words) or "Intercept"
        if text not in names or text == factors[parts[0].factor].name:
            break
    return text


def _check_count(terms: int) -> None:
    if terms > MAX_TERMS:
        raise InputError(
            f"That makes {terms:,} terms or more, and the limit is {MAX_TERMS:,}. "
            "Screen the factors first, or list only the terms that you need."
        )


def _family(name: str, factors: Sequence[Factor], strict: bool) -> list[tuple[Part, ...]]:
    singles = [Part(place) for place in range(len(factors))]
    groups: list[tuple[Part, ...]] = [(part,) for part in singles]
    if name != "linear":
        _check_count(math.comb(len(factors) + 1, 2))
        groups += itertools.combinations(singles, 2)
    if name == "quadratic":
        groups += [
            (Part(place, 2),)
            for place, factor in enumerate(factors)
            if not factor.qualitative and (strict or level_count(factor) > 2)
        ]
    return groups


def _contrasts(part: Part, factors: Sequence[Factor]) -> list[Part]:
    factor = factors[part.factor]
    if factor.qualitative and part.level is None:
        return [part._replace(level=level) for level in range(1, int(level_count(factor)))]
    return [part]


def _check_powers(parts: Sequence[Part], factors: Sequence[Factor]) -> None:
    for part in parts:
        factor = factors[part.factor]
        if part.power > 1 and factor.qualitative:
            raise InputError(f"Factor {quoted(factor.name)} is qualitative, so it has no powers.")
        if part.power >= level_count(factor):
            raise InputError(
                f"The term '{factor.name}^{part.power}' needs {part.power + 1} levels, and factor "
                f"{quoted(factor.name)} has only {level_count(factor)}. Give it more levels, "
                "or list the terms without that one."
            )


def _parse(text: str, factors: Sequence[Factor], places: dict[str, int]) -> tuple[Part, ...]:
    if text in places:
        return (Part(places[text]),)
    if text.strip() == "Intercept":
        return ()
    dead_ends: set[int] = set()

    def read(start: int, depth: int) -> tuple[Part, ...] | None:
        # Names may hold ':' themselves, so try each name that fits, and back out of dead ends.
        if start not in dead_ends and depth < _MAX_PARTS:
            for part, end in _parts_at(text, start, factors):
                if not text[end:].strip():
                    return (part,)
                colon = _COLON.match(text, end)
                # A name may start with a space, so first try right after the colon.
                for after in range(text.index(":", end) + 1, colon.end() + 1) if colon else ():
                    if rest := read(after, depth + 1):
                        return (part, *rest)
            dead_ends.add(start)
        return None

    parts = read(0, 0) or read(len(text) - len(text.lstrip()), 0)
    if parts is None:
        raise _unreadable(text, factors, places)
    merged: dict[int, Part] = {}
    for part in sorted(parts, key=lambda part: part.factor):
        earlier = merged[part.factor].power if part.factor in merged else 0
        merged[part.factor] = part._replace(power=part.power + earlier)
        if part.level == 0:
            raise InputError(
                f"The term {text!r} names the first level of "
                f"{quoted(factors[part.factor].name)}, whose effect follows from the others'. "
                "Use the factor's bare name, or another level."
            )
        if not 1 <= merged[part.factor].power <= _MAX_POWER:
            raise InputError(f"The term {text!r} needs a power from 1 to {_MAX_POWER}.")
    return tuple(merged.values())


def _parts_at(text: str, start: int, factors: Sequence[Factor]) -> Iterator[tuple[Part, int]]:
    fitting = [place for place, each in enumerate(factors) if text.startswith(each.name, start)]
    for place in sorted(fitting, key=lambda place: -len(factors[place].name)):
        factor = factors[place]
        end = start + len(factor.name)
        yield Part(place), end
        if power := _POWER.match(text, end):
            yield Part(place, int(power[1])), power.end()
        for index, level in enumerate(factor.levels or () if factor.qualitative else ()):
            for suffix in (f"[{level}]", f" [{level}]"):
                if text.startswith(suffix, end):
                    yield Part(place, 1, index), end + len(suffix)


def _unreadable(text: str, factors: Sequence[Factor], places: dict[str, int]) -> InputError:
    if "*" not in text:
        for piece in text.split(":"):
            name, _, level = piece.split("^")[0].strip().partition("[")
            if name not in places:
                return unknown("factor", name, places)
            levels = [str(each) for each in factors[places[name]].levels or ()]
            if level and levels and level.removesuffix("]") not in levels:
                return unknown(f"level of {quoted(name)}", level.removesuffix("]"), levels)
    return InputError(
        f"The term {text!r:.80} can't be read. Write 'a', 'a:b' for an interaction (of up to "
        f"{_MAX_PARTS} factors), 'a^2' for a square, or 'rule[SPT]' for a qualitative level."
    )


def model_matrix(terms: Sequence[Term], factors: Sequence[Factor], coded: FloatArray) -> FloatArray:
    """One row for each coded point and one column for each term.

    A contrast is +1 at its level and -1 at the first level, so the levels' effects sum to zero.
    """
    columns: dict[Part, FloatArray] = {}
    matrix = np.ones((len(coded), len(terms)), order="F")
    for place, term in enumerate(terms):
        for part in term.parts:
            if part not in columns:
                values = coded[:, part.factor]
                if part.level is None:
                    columns[part] = values**part.power
                else:
                    level = np.rint((values + 1) / 2 * (level_count(factors[part.factor]) - 1))
                    columns[part] = (level == part.level).astype(float) - (level == 0)
            matrix[:, place] *= columns[part]
    return matrix


def clashes(matrix: FloatArray, labels: Sequence[str], *, most: int = 6) -> dict[str, list[str]]:
    """The first terms whose columns add nothing new, each with the earlier terms that make it."""
    lengths = np.linalg.norm(matrix, axis=0)
    scaled = matrix / np.where(lengths > 0, lengths, 1)
    basis = np.empty((len(matrix), min(matrix.shape)))
    kept: list[int] = []
    found: dict[str, list[str]] = {}
    for place, values in enumerate(scaled.T):
        span, rest = basis[:, : len(kept)], values
        for _ in range(2):  # A second pass removes what rounding left of the first.
            rest = rest - span @ (span.T @ rest)
        if (size := np.linalg.norm(rest)) > 1e-9:
            basis[:, len(kept)] = rest / size
            kept.append(place)
            continue
        weights = np.linalg.lstsq(scaled[:, kept], values, rcond=None)[0]
        found[labels[place]] = [labels[kept[i]] for i in np.flatnonzero(np.abs(weights) > 1e-7)]
        if len(found) == most:
            break
    return found


def check_estimable(matrix: FloatArray, labels: Sequence[str]) -> None:
    """Refuse terms that these points can't tell apart, naming the ones that clash."""
    if found := clashes(matrix, labels):
        causes = "; ".join(
            f"{quoted(term)} can't be told from {listing(others, most=4)}"
            if others
            else f"{quoted(term)} is zero at every point"
            for term, others in found.items()
        )
        points = count(len(np.unique(matrix, axis=0)), "distinct point")
        raise InputError(
            f"The design, with {points}, can't estimate all {len(labels):,} terms: {causes}. "
            "Fit fewer terms, or add points: a fold-over frees interactions, "
            "and a central composite frees squares."
        )
