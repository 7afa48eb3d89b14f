"""Which of the terms left out would bias each estimate."""

import itertools
import math

import numpy as np

from simwidgets._result import FloatArray
from simwidgets.factors import level_count
from simwidgets.metamodels._fitted import Fitted
from simwidgets.metamodels._sample import MAX_CELLS
from simwidgets.terms import Part, Term, label, model_matrix

MAX_OMITTED = 5_000
_SMALLEST = 0.05


def omitted_terms(fitted: Fitted, order: int) -> list[Term] | None:
    """The unfitted products of up to `order` factors, and the squares. None if too many."""
    factors = fitted.basis.factors
    options = [
        [Part(place, 1, level) for level in range(1, int(level_count(factor)))]
        if factor.qualitative
        else [Part(place)]
        for place, factor in enumerate(factors)
    ]
    columns = sum(map(len, options))
    size = math.comb(columns + 1, order)
    if size > MAX_OMITTED or size * len(fitted.coded) > MAX_CELLS:
        return None
    products = [
        parts
        for size in range(1, order + 1)
        for chosen in itertools.combinations(options, size)
        for parts in itertools.product(*chosen)
    ]
    products += [
        (Part(place, 2),)
        for place, factor in enumerate(factors)
        if not factor.qualitative and level_count(factor) > 2
    ]
    known, names = {term.parts for term in fitted.basis.terms}, {each.name for each in factors}
    return [Term(label(parts, factors, names), parts) for parts in products if parts not in known]


def alias_weights(fitted: Fitted, omitted: list[Term]) -> FloatArray:
    """The alias matrix (X'X)⁻¹X'Z, fitted terms by omitted ones."""
    return fitted.squares.solver() @ model_matrix(omitted, fitted.basis.factors, fitted.coded)


def aliases(fitted: Fitted) -> dict[str, dict[str, float]] | None:
    interactions = any(len(term.parts) > 1 for term in fitted.basis.terms)
    omitted = (omitted_terms(fitted, 3) if interactions else None) or omitted_terms(fitted, 2)
    if omitted is None:
        return None
    weights = np.round(alias_weights(fitted, omitted), 10)
    return {
        term: {
            omitted[place].label: float(row[place])
            for place in np.argsort(-np.abs(row), kind="stable")[: (np.abs(row) >= _SMALLEST).sum()]
        }
        for term, row in zip(fitted.basis.labels, weights, strict=True)
    }
