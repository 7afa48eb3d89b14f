"""How many runs an optimization needs, and how it shares them among its parts."""

from collections.abc import Sequence
from typing import NamedTuple

from simwidgets._checks import whole
from simwidgets._text import count
from simwidgets.errors import InputError
from simwidgets.factors import FactorsLike
from simwidgets.procedures.optimization._aim import Aim
from simwidgets.procedures.optimization._box import composite
from simwidgets.procedures.optimization._inputs import Problem, read_problem

MAX_BUDGET = 100_000
PILOT = 10  # Runs of each alternative before any is dropped.
_LEAST_CONFIRMATION = 10
_MOST_EXPLORED_FACTORS = 10


class Budgets(NamedTuple):
    """The fewest runs with which `optimize` starts, and a number that usually does well."""

    least: int
    suggested: int


class Shares(NamedTuple):
    search: int  # For each alternative.
    selection: int
    exploration: int  # Replications of the composite design.
    confirmation: int
    comparison: int  # Runs at the start.


def budgets(
    factors: FactorsLike, *, method: str = "auto", uncontrolled: Sequence[str] | None = None
) -> Budgets:
    """The least and the suggested budget for these factors.

    >>> budgets({"doctors": (2, 6), "rate": (0.5, 0.9)})
    Budgets(least=40, suggested=400)
    """
    problem = read_problem(factors, method, uncontrolled)
    size, alternatives, least = len(problem.free), len(problem.alternatives), _least(problem)
    each = 80 * (size + 1) + 60 * (alternatives > 1)
    suggested = max(alternatives * each + 150, 3 * least)
    return Budgets(least, max(min(-(-suggested // 100) * 100, MAX_BUDGET), least))


def _least_search(problem: Problem) -> int:
    return problem.method.least_runs(len(problem.free)) if problem.free else 0


def _least_selection(problem: Problem) -> int:
    return PILOT * len(problem.alternatives) if len(problem.alternatives) > 1 else 0


def _least(problem: Problem) -> int:
    searches = len(problem.alternatives) * _least_search(problem)
    return searches + _least_selection(problem) + 2 * _LEAST_CONFIRMATION


def share(problem: Problem, aim: Aim, budget: int) -> Shares:
    budget, least = whole("budget", budget, least=0, most=MAX_BUDGET), _least(problem)
    size, alternatives = len(problem.free), len(problem.alternatives)
    if budget < least:
        parts = [count(size, "quantitative factor")] * bool(size)
        parts += [count(alternatives, "alternative")] * (alternatives > 1)
        raise InputError(
            f"A budget of {count(budget, 'run')} is too small for {' and '.join(parts)}. "
            f"The least that would do is {least:,}."
        )
    spare = budget - least
    # Skewed responses need a few dozen runs for an honest interval; more than that gains little.
    confirmation = min(_LEAST_CONFIRMATION + spare // 8, 30 + budget // 30)
    comparison = max(confirmation // 2, _LEAST_CONFIRMATION)
    spare -= confirmation + comparison - 2 * _LEAST_CONFIRMATION
    exploration = 0
    if 0 < size <= _MOST_EXPLORED_FACTORS and not aim.needs_levels:
        points = len(composite(size))
        exploration = min(max(spare // (8 * points), int(spare >= 6 * points)), 10 + budget // 200)
        spare -= exploration * points
    more_selection = 0 if alternatives == 1 else spare // 4 if size else spare
    return Shares(
        search=_least_search(problem) + (spare - more_selection) // alternatives,
        selection=_least_selection(problem) + more_selection,
        exploration=exploration,
        confirmation=confirmation,
        comparison=comparison,
    )
