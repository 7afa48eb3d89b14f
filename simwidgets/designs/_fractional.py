"""Regular two-level fractions, by runs, resolution, generators or the interactions wanted."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from simwidgets._checks import whole
from simwidgets._result import FloatArray
from simwidgets._text import count, listing, quoted
from simwidgets.advice import Advice
from simwidgets.designs._design import Design, from_coded
from simwidgets.designs._estimable import clear_columns
from simwidgets.designs._fraction_search import Columns, resolution_of, signs
from simwidgets.designs._fraction_table import MAX_BITS, PROVEN_BITS, best_columns, best_resolution
from simwidgets.designs._generators import read_generators
from simwidgets.designs._levels import require_two_levels
from simwidgets.designs._limits import check_size
from simwidgets.designs._recipe import recipe
from simwidgets.designs._words import roman
from simwidgets.errors import InputError
from simwidgets.factors import Factor, FactorsLike, as_factors
from simwidgets.terms import parse_terms

MAX_ESTIMABLE_FACTORS = 127
MAX_ESTIMABLE_TERMS = 500


def fractional_factorial(
    factors: FactorsLike,
    *,
    runs: int | None = None,
    resolution: int | None = None,
    generators: Sequence[str] | None = None,
    estimable: Sequence[str] | None = None,
) -> Design:
    """A regular fraction of the two-level factorial (Box and Hunter 1961).

    Given `runs`, it has the least aberration. Otherwise it has the fewest runs that reach the
    `resolution` (III unless told) and keep the `estimable` interactions clear of the main effects
    and of each other. `generators` spell it out, like ["D=AB", "E=-AC"] or ["x4=x1*x2"].

    >>> design = fractional_factorial(7, resolution=4)
    >>> len(design), design.word_length_pattern
    (16, {4: 7})
    """
    chosen = as_factors(factors)
    require_two_levels(chosen, "A fractional factorial")
    size = len(chosen)
    runs = None if runs is None else whole("runs", runs, least=2)
    resolution = None if resolution is None else whole("resolution", resolution, least=3)
    wanted = {} if estimable is None else _interactions(estimable, chosen)
    flips = [1] * size
    advice: list[Advice] = []
    if generators is not None:
        columns, flips = read_generators(generators, chosen)
        check_size(2 ** max(columns).bit_length(), size, "Give more generators.")
        _check_generated(columns, runs, resolution, wanted)
    else:
        bits = None if runs is None else _checked_bits(size, runs, resolution)
        if wanted:
            columns, advice = _with_clear(size, bits, wanted, resolution or 3)
        else:
            columns = list(best_columns(size, bits or fewest_bits(size, resolution or 3)))
        if max(columns).bit_length() in range(PROVEN_BITS + 1, size - 1):
            message = (
                "This is the best fraction that a search found. Above 128 runs it is not proven "
                "best: another may have less aberration, or reach its resolution in fewer runs."
            )
            advice.append(Advice("not_proven_best", "note", message))
    made = recipe(
        "fractional_factorial",
        runs=runs,
        resolution=resolution,
        generators=None if generators is None else list(generators),
        estimable=None if estimable is None else list(estimable),
    )
    coded = fraction(columns) * flips
    name = "Full factorial" if len(coded) == 2**size else "Fractional factorial"
    return from_coded(chosen, coded, name, made, advice)


def fraction(columns: Sequence[int]) -> FloatArray:
    """Runs by factors, in Yates's order."""
    bits = max(columns).bit_length()
    check_size(2**bits, len(columns))
    return signs(columns, bits).T[::-1]


def _possible_bits(size: int) -> list[int]:
    """Half fractions and full factorials need no search, so they may be larger than the rest."""
    searched = range(size.bit_length(), min(size, MAX_BITS) + 1)
    return [*searched, *(bits for bits in (size - 1, size) if MAX_BITS < bits <= 17)]


def fewest_bits(size: int, resolution: int) -> int:
    possible = _possible_bits(size)
    for bits in possible:
        if best_resolution(size, bits) >= resolution:
            check_size(2**bits, size)
            return bits
    nearest = "Screen the factors first, with sw.screen or supersaturated."
    if possible:
        best = roman(best_resolution(size, possible[-1]))
        nearest = f"{2 ** possible[-1]:,} runs give {best}."
    raise InputError(
        f"No fraction of {size:,} factors at resolution {roman(resolution)} is known within the "
        f"limit of {2**MAX_BITS:,} runs. {nearest}"
    )


def _checked_bits(size: int, runs: int, resolution: int | None) -> int:
    possible = _possible_bits(size)
    bits = runs.bit_length() - 1
    if runs > 2**size:
        raise InputError(
            f"{count(size, 'factor')} at two levels make only {2**size:,} points, not {runs:,}. "
            f"Ask for runs={2**size}, and more replications."
        )
    if runs <= size:
        raise InputError(
            f"{size:,} factors need at least {2 ** size.bit_length():,} runs in a regular "
            f"fraction; {runs:,} runs hold {runs - 1:,} factors at most. With more factors than "
            "runs, use supersaturated."
        )
    if bits > MAX_BITS and bits not in possible:
        raise InputError(f"A fraction can have at most {2**MAX_BITS:,} runs, not {runs:,}.")
    if runs != 2**bits:
        near = [2**each for each in (bits, bits + 1) if 2**each > size]
        raise InputError(
            f"A regular fraction has a power of 2 runs, such as {listing(near, 'or', quote=False)}"
            f", not {runs:,}. plackett_burman takes multiples of 4, and d_optimal any number."
        )
    check_size(runs, size)
    if resolution and (best := best_resolution(size, bits)) < resolution:
        raise InputError(
            f"{size:,} factors at resolution {roman(resolution)} need "
            f"{2 ** fewest_bits(size, resolution):,} runs; {runs:,} runs give {roman(best)}."
        )
    return bits


def _interactions(estimable: Any, factors: Sequence[Factor]) -> dict[str, tuple[int, ...]]:
    if isinstance(estimable, str):
        raise InputError(f"estimable must be a list of interactions, such as [{estimable!r}].")
    wanted = {}
    for term in parse_terms(estimable, factors):
        if any(part.power > 1 for part in term.parts):
            raise InputError(
                f"A two-level fraction can't estimate {quoted(term.label)}, which needs three "
                "levels. Use central_composite or d_optimal."
            )
        if len(term.parts) > 1:
            wanted[term.label] = tuple(part.factor for part in term.parts)
    if wanted and (len(factors) > MAX_ESTIMABLE_FACTORS or len(wanted) > MAX_ESTIMABLE_TERMS):
        raise InputError(
            f"estimable= takes up to {MAX_ESTIMABLE_TERMS} interactions among up to "
            f"{MAX_ESTIMABLE_FACTORS} factors. Screen the factors first, or ask for resolution=5."
        )
    return wanted


def _with_clear(
    size: int, asked: int | None, wanted: dict[str, tuple[int, ...]], least: int
) -> tuple[Columns, list[Advice]]:
    proven = True
    for bits in _possible_bits(size):
        if bits < (asked or 0):
            continue
        columns, complete = clear_columns(size, bits, list(wanted.values()), least)
        proven &= complete
        if columns and asked not in (None, bits):
            raise InputError(
                f"No fraction {'has' if proven else 'was found with'} {listing(wanted)} clear in "
                f"{2 ** (asked or 0):,} runs; {2**bits:,} runs do. d_optimal can estimate them in "
                f"as few as {1 + size + len(wanted):,}."
            )
        if columns:
            message = (
                "The search was cut short, so this fraction is not proven best: one with fewer "
                "runs or a higher resolution may keep those interactions clear too."
            )
            return columns, [] if proven else [Advice("search_cut_short", "note", message)]
    raise InputError(
        f"No fraction of up to {2**MAX_BITS:,} runs was found with {listing(wanted)} clear at "
        f"resolution {roman(least)}. Ask for less, or use d_optimal."
    )


def _check_generated(
    columns: Columns, runs: int | None, resolution: int | None, wanted: dict[str, tuple[int, ...]]
) -> None:
    bits = max(columns).bit_length()
    if runs not in (None, 2**bits):
        raise InputError(f"These generators make {2**bits:,} runs, not {runs:,}. Leave runs= out.")
    if resolution and (reached := resolution_of(columns, bits)) < resolution:
        raise InputError(
            f"These generators give resolution {roman(reached)}, not {roman(resolution)}. Leave "
            "them out to have that resolution found."
        )
    taken = {0, *columns}
    for label, term in wanted.items():
        column = int(np.bitwise_xor.reduce([columns[factor] for factor in term]))
        if column in taken:
            raise InputError(
                f"These generators don't keep {quoted(label)} clear. Leave them out to have ones "
                "found that do."
            )
        taken.add(column)
