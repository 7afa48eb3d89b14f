"""Which terms a design can't tell apart, wholly or in part."""

import itertools
import math
from collections import Counter, defaultdict
from collections.abc import Sequence

import numpy as np
import pandas as pd

from simwidgets._result import FloatArray
from simwidgets.designs._limits import MAX_CELLS, columns
from simwidgets.errors import InputError
from simwidgets.factors import Factor, level_count
from simwidgets.terms import MAX_TERMS, Part, Term, TermsLike, check_estimable, label, parse_terms

Chain = list[tuple[int, str]]  # Each term with its sign against the first.


def alias_matrix(
    factors: Sequence[Factor], coded: FloatArray, terms: TermsLike, omitted: TermsLike
) -> pd.DataFrame:
    fitted = parse_terms(terms, factors)
    taken = set(fitted)
    others = [term for term in parse_terms(omitted, factors, strict=False) if term not in taken]
    if len(fitted) * len(others) > MAX_CELLS:
        raise InputError(
            f"An alias matrix of {len(fitted):,} by {len(others):,} terms is over the limit of "
            f"{MAX_CELLS:,} values. List only the omitted terms that concern you."
        )
    labels = [term.label for term in fitted]
    matrix, left_out = columns(fitted, factors, coded), columns(others, factors, coded)
    check_estimable(matrix, labels)
    # Rounding turns the arithmetic's noise into the exact zeros and ones that users look for.
    values = np.round(np.linalg.pinv(matrix) @ left_out, 12) + 0.0
    return pd.DataFrame(
        values,
        index=pd.Index(labels, name="term"),
        columns=pd.Index([term.label for term in others], name="omitted"),
    )


def chains(factors: Sequence[Factor], coded: FloatArray, terms: TermsLike) -> list[Chain]:
    """The groups of terms whose columns are multiples of each other."""
    parsed = parse_terms(terms, factors, strict=False)
    matrix = columns(parsed, factors, coded)
    leading = matrix[(np.abs(matrix) > 1e-9).argmax(axis=0), np.arange(len(parsed))]
    groups: dict[bytes, Chain] = defaultdict(list)
    for term, values, first in zip(parsed, matrix.T, leading, strict=True):
        if abs(first) > 1e-9:
            key = (np.round(values / first, 9) + 0.0).tobytes()
            groups[key].append((1 if first > 0 else -1, term.label))
    found = (group for group in groups.values() if len(group) > 1)
    return [[(sign * group[0][0], name) for sign, name in group] for group in found]


def chain_text(chain: Chain) -> str:
    return " = ".join(name if sign > 0 else f"-{name}" for sign, name in chain)


def correlations(factors: Sequence[Factor], coded: FloatArray, terms: TermsLike) -> pd.DataFrame:
    parsed = parse_terms(terms, factors, strict=False)[1:]
    if not 0 < len(parsed) ** 2 <= MAX_CELLS:
        most = math.isqrt(MAX_CELLS)
        raise InputError(f"Correlations take from 1 to {most:,} terms, not {len(parsed):,}.")
    matrix = columns(parsed, factors, coded)
    matrix -= matrix.mean(axis=0)
    matrix /= np.maximum(np.linalg.norm(matrix, axis=0), 1e-9)
    labels = [term.label for term in parsed]
    return pd.DataFrame(np.round(matrix.T @ matrix, 12) + 0.0, labels, labels)


def next_terms(fitted: Sequence[Term], factors: Sequence[Factor]) -> list[Term]:
    """The omitted terms that are likeliest to matter: the second order, or else the third."""
    taken = {term.parts for term in fitted}
    second = parse_terms("quadratic", factors, strict=False)
    if missing := [term for term in second if term.parts not in taken]:
        return missing
    if math.comb(len(factors) + 2, 3) > MAX_TERMS:
        raise InputError(f"There are over {MAX_TERMS:,} terms of the third order. List some.")
    third = []
    for places in itertools.combinations_with_replacement(range(len(factors)), 3):
        parts = [Part(place, power) for place, power in Counter(places).items()]
        if all(part.power <= _highest_power(factors[part.factor]) for part in parts):
            third.append(label(parts, factors))
    return [term for term in parse_terms(third, factors) if term.parts not in taken]


def _highest_power(factor: Factor) -> float:
    return 1 if factor.qualitative else level_count(factor) - 1
