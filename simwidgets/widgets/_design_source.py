"""The shortest source that makes some factors, for the code that the design widgets show."""

from collections.abc import Sequence

from simwidgets._code import literal
from simwidgets.factors import Factor, as_factors


def factors_source(factors: Sequence[Factor]) -> str:
    if tuple(factors) == as_factors(len(factors)):
        return str(len(factors))
    return literal(list(factors))
