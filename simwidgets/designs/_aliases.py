"""Which terms a design can't tell apart, wholly or in part."""

from collections import defaultdict
from collections.abc import Sequence

import numpy as np
import pandas as pd

from simwidgets._result import FloatArray
from simwidgets.designs._limits import MAX_CELLS, columns
from simwidgets.errors import InputError
from simwidgets.factors import Factor
from simwidgets.terms import TermsLike, check_estimable, parse_terms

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
    return [[(sign * group[0][0], label) for sign, label in group] for group in found]


def chain_text(chain: Chain) -> str:
    return " = ".join(label if sign > 0 else f"-{label}" for sign, label in chain)
