"""The searches, by name."""

from collections.abc import Callable
from typing import NamedTuple

from simwidgets._result import FloatArray
from simwidgets.procedures.optimization import (
    _direct_search,
    _random_search,
    _response_surface,
    _trust_region,
)
from simwidgets.procedures.optimization._trials import Trials


class Method(NamedTuple):
    search: Callable[[Trials], FloatArray]
    least_runs: Callable[[int], int]  # For so many factors.
    most_factors: int = 50


_DEFAULT = Method(_trust_region.trust_region, _trust_region.least_runs)
METHODS = {
    "auto": _DEFAULT,
    "trust_region": _DEFAULT,
    "response_surface": Method(
        _response_surface.response_surface, _response_surface.least_runs, most_factors=15
    ),
    "direct_search": Method(_direct_search.direct_search, _direct_search.least_runs),
    "random_search": Method(_random_search.random_search, _random_search.least_runs),
}
