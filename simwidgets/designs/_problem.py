"""What an optimal design is asked to do: its region, its model and its errors."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, TypeAlias

import numpy as np
import pandas as pd
from numpy.polynomial import legendre

from simwidgets._checks import finite, one_of
from simwidgets._result import FloatArray
from simwidgets._text import listing, quoted, settings
from simwidgets.designs._design import Design, checked_start
from simwidgets.designs._levels import coded_levels, grid, spread
from simwidgets.designs._limits import columns
from simwidgets.errors import InputError
from simwidgets.factors import Factor, decode, encode, level_count, to_natural, to_points
from simwidgets.terms import Term, TermsLike, clashes, parse_terms

OfPoints: TypeAlias = Callable[[pd.DataFrame], Any]
Model: TypeAlias = TermsLike | Callable[..., Any]

MAX_OPTIMAL_TERMS = 300
MAX_OPTIMAL_FACTORS = 300
_CANDIDATES = 1_500  # How many points stand for a region.


@dataclass(frozen=True)
class Problem:
    """The parameters of no interest come first in `labels` and in every row."""

    factors: tuple[Factor, ...]
    labels: list[str]
    nuisance: int
    terms: list[Term]  # Empty for a nonlinear model.
    gradient: Callable[[pd.DataFrame], FloatArray] | None
    where: OfPoints | None
    variance: OfPoints | None
    listed: Design | None

    @property
    def plain(self) -> bool:
        """Whether any combination of levels may be used, at no cost but a polynomial's."""
        return all(each is None for each in (self.gradient, self.where, self.variance, self.listed))

    def rows(self, coded: FloatArray) -> FloatArray:
        """Each point's row of the model matrix, over its standard deviation."""
        if self.gradient is None:
            rows = columns(self.terms, self.factors, coded)
        else:
            rows = self.gradient(to_natural(self.factors, coded))
        if self.variance is None:
            return rows
        natural = to_natural(self.factors, coded)
        variances = _numbers("variance", self.variance, natural)
        if (variances <= 0).any():
            point = to_points(natural)[int(variances.argmin())]
            raise InputError(f"variance must be above zero, and is not at {settings(point)}.")
        return np.asarray(rows / np.sqrt(variances)[:, None])

    def allowed(self, coded: FloatArray) -> FloatArray:
        if self.where is None:
            return coded
        answer = _called("where", self.where, to_natural(self.factors, coded))
        if answer.dtype != bool:
            raise InputError(
                "where must return True or False for each row, as in "
                "where=lambda points: points['a'] + points['b'] <= 1."
            )
        return np.asarray(coded[answer])

    def levels(self) -> list[FloatArray]:
        """For each factor, the levels at which a polynomial of its degree is best estimated."""
        degrees = [1] * len(self.factors)
        for part in (part for term in self.terms for part in term.parts):
            degrees[part.factor] = max(degrees[part.factor], part.power)
        return list(map(_best_levels, self.factors, degrees))

    def candidates(self, rng: np.random.Generator) -> FloatArray:
        """Allowed points among which to choose; they can estimate every term, or it is an error."""
        if self.listed is not None:
            points = self.allowed(_distinct(self.listed._matrix))
        else:
            points = self._cover(rng)
        if not len(points):
            among = "the candidates" if self.listed else "100,000 points across the factors' ranges"
            raise InputError(
                f"The allowed region is empty: where= accepts none of {among}. It is given natural "
                "values. Loosen it, or list the allowed points with candidates=."
            )
        return points

    def _cover(self, rng: np.random.Generator) -> FloatArray:
        size, levels = len(self.factors), self.levels()
        if self.gradient is not None:
            levels = [coded_levels(each, 3) for each in self.factors]
        odd = min(int(_CANDIDATES ** (1 / size) - 1) // 2 * 2 + 1, 201)
        fine = levels if self.plain or odd < 3 else [coded_levels(f, odd) for f in self.factors]
        found = [self.allowed(_some(each, rng)) for each in (levels, fine)]
        for _ in range(0 if self.plain else 20):
            if sum(map(len, found)) >= _CANDIDATES / 2:
                break
            shares = rng.random((size, 5_000))
            drawn = self.runnable(np.column_stack(list(map(spread, self.factors, shares))))
            found.append(self.allowed(drawn)[: _CANDIDATES // 2])
        return _distinct(np.vstack(found))

    def around(self, points: FloatArray, step: float, rng: np.random.Generator) -> FloatArray:
        """Allowed points near these, in the factors that have values in between."""
        movable = np.array([factor.levels is None for factor in self.factors])
        copies = np.repeat(points, max(8, min(60, 2 * _CANDIDATES // len(points))), axis=0)
        shifts = rng.integers(-2, 3, copies.shape) * step * movable
        shifts *= rng.random(copies.shape) < 2.5 / len(movable)
        return self.allowed(_distinct(self.runnable(np.clip(copies + shifts, -1, 1))))

    def runnable(self, coded: FloatArray) -> FloatArray:
        pairs = zip(self.factors, coded.T, strict=True)
        return np.column_stack([encode(factor, decode(factor, each)) for factor, each in pairs])

    def check_reachable(self, rows: FloatArray) -> None:
        if lost := clashes(rows, self.labels):
            place = "At this guess" if self.gradient else "On the allowed points"
            causes = "; ".join(
                f"{quoted(name)} can't be told from {listing(others, most=4)}"
                if others
                else f"{quoted(name)} has no effect"
                for name, others in lost.items()
            )
            raise InputError(
                f"{place}, no design can estimate everything: {causes}. Leave those out, or "
                "allow more points."
            )


def _distinct(points: FloatArray) -> FloatArray:
    return np.unique(points + 0.0, axis=0)


def _some(levels: Sequence[FloatArray], rng: np.random.Generator) -> FloatArray:
    if np.log([len(each) for each in levels]).sum() <= np.log(2 * _CANDIDATES):
        return grid(levels)
    cycles = [rng.permutation(np.resize(each, 2 * _CANDIDATES)) for each in levels]
    return np.column_stack(cycles)


def _best_levels(factor: Factor, degree: int) -> FloatArray:
    if factor.qualitative or level_count(factor) <= degree + 1:
        return coded_levels(factor, degree + 1)
    # The ends and the extremes of the Legendre polynomial (Guest 1958).
    inner = legendre.Legendre.basis(degree).deriv().roots()
    ideal = np.round([-1, *np.sort(inner.real), 1], 3) + 0.0
    levels = np.unique(encode(factor, decode(factor, ideal)))
    return levels if len(levels) > degree else np.union1d(levels, coded_levels(factor, degree + 1))


def _called(name: str, function: Callable[..., Any], points: pd.DataFrame, /, **more: float) -> Any:
    try:
        with np.errstate(all="ignore"):
            answer = np.asarray(function(points.copy(), **more))
    except Exception as error:
        raise InputError(
            f"{name} failed with {error!r}. It is given a DataFrame of natural settings, with the "
            f"columns {listing(points.columns)}, and must answer for all its rows at once."
        ) from error
    if answer.shape not in ((), (len(points),)):
        raise InputError(f"{name} must return one value for each row of the table it is given.")
    return np.broadcast_to(answer, len(points))


def _numbers(
    name: str, function: Callable[..., Any], points: pd.DataFrame, /, **more: float
) -> FloatArray:
    answer = _called(name, function, points, **more)
    if answer.dtype.kind not in "iuf":
        raise InputError(f"{name} must return numbers, not {answer[0]!r:.80}.")
    if not np.isfinite(answer).all():
        point = to_points(points)[int(np.isfinite(answer).argmin())]
        raise InputError(f"{name} is not finite at {settings(point)}. Exclude that with where=.")
    return np.asarray(answer, dtype=float)


def _gradient(
    model: Callable[..., Any], guess: dict[str, float]
) -> Callable[[pd.DataFrame], FloatArray]:
    def gradient(points: pd.DataFrame) -> FloatArray:
        slopes = []
        for name, value in guess.items():
            step = 1e-5 * (abs(value) or 1)
            above, below = (
                _numbers("The nonlinear model", model, points, **guess | {name: value + shift})
                for shift in (step, -step)
            )
            slopes.append((above - below) / (2 * step))
        return np.column_stack(slopes)

    return gradient


def pose(
    factors: tuple[Factor, ...],
    terms: Model,
    *,
    where: OfPoints | None,
    candidates: Any,
    subset: Sequence[str] | None,
    variance: OfPoints | None,
    guess: Mapping[str, float] | None,
) -> Problem:
    for name, function in (("where", where), ("variance", variance)):
        if function is not None and not callable(function):
            raise InputError(f"{name} must be a function of a DataFrame, not {function!r:.80}.")
    if subset is not None and (not isinstance(subset, list | tuple) or not subset):
        raise InputError(f"subset must be a list of the terms of interest, not {subset!r:.80}.")
    parsed, gradient = [], None
    if callable(terms):
        if not isinstance(guess, Mapping) or not guess:
            raise InputError(
                "A nonlinear model needs a guess of its parameters, as in guess={'rate': 0.5}."
            )
        labels = list(guess)
        wanted = {one_of("parameter", name, labels) for name in subset or labels}
        labels.sort(key=wanted.__contains__)
        gradient = _gradient(
            terms, {n: finite(f"The guess of {quoted(n)}", guess[n]) for n in labels}
        )
    elif guess is not None:
        raise InputError("guess= is for a nonlinear model, given as a function in place of terms.")
    else:
        parsed = list(parse_terms(terms, factors))
        labels = [term.label for term in parsed]
        chosen = parsed if subset is None else parse_terms(subset, factors)[1:]
        wanted = {one_of("term in the model", term.label, labels) for term in chosen}
        wanted |= {"Intercept"} & set(subset or ())
        labels.sort(key=wanted.__contains__)
        parsed.sort(key=lambda term: term.label in wanted)
    if len(labels) > MAX_OPTIMAL_TERMS or len(factors) > MAX_OPTIMAL_FACTORS:
        raise InputError(
            f"A D-optimal design takes at most {MAX_OPTIMAL_TERMS} terms and {MAX_OPTIMAL_FACTORS} "
            f"factors, not {len(labels):,} and {len(factors):,}. Screen the factors first."
        )
    listed = None if candidates is None else checked_start(candidates, factors)
    nuisance = len(labels) - len(wanted)
    return Problem(factors, labels, nuisance, parsed, gradient, where, variance, listed)
