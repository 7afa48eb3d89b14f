"""Choosing among the kinds of design, by what the runs are for (Khorshid 1984, section 7)."""

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np
import pandas as pd

from simwidgets._checks import one_of, whole
from simwidgets._result import Result, frozen
from simwidgets._text import count
from simwidgets.advice import Advice
from simwidgets.designs._composite import central_composite
from simwidgets.designs._d_optimal import MAX_OPTIMAL_RUNS, d_optimal
from simwidgets.designs._design import Design
from simwidgets.designs._factorial import full_factorial, rechtschaffner
from simwidgets.designs._fractional import fewest_bits, fractional_factorial
from simwidgets.designs._levels import many_levels, without_middle
from simwidgets.designs._limits import columns
from simwidgets.designs._plackett_burman import plackett_burman
from simwidgets.designs._problem import MAX_OPTIMAL_TERMS
from simwidgets.designs._sampled import random
from simwidgets.designs._supersaturated import MAX_SUPERSATURATED_RUNS, supersaturated
from simwidgets.designs._three_level import box_behnken, definitive_screening
from simwidgets.errors import InputError
from simwidgets.factors import Factor, FactorsLike, as_factors, level_count
from simwidgets.terms import Term, TermsLike, parse_terms

PURPOSES = {"screen": "linear", "estimate": "interactions", "surface": "quadratic"}
_MOST = 4
_MOST_WITH_PAIRS = 300
_SPARE = 2  # Points beyond the terms, without which the fit can hardly be tested.
_EFFORT = 0.1  # Nearly as good as the full search, and quick enough for a widget.


@dataclass(frozen=True)
class Candidate:
    """A recommended `design`, the `reason` for it, and the `terms` that it is meant to fit.

    >>> recommend(3, "surface")[0].terms
    'quadratic'
    """

    design: Design
    reason: str
    terms: str | list[str]


@frozen
class Recommendation(Result):
    """Candidates, best first. It can be indexed and looped over like a list.

    >>> [len(each.design) for each in recommend(3, "surface")][:2]
    [15, 13]
    """

    candidates: tuple[Candidate, ...]

    def __len__(self) -> int:
        return len(self.candidates)

    def __getitem__(self, place: int) -> Candidate:
        return self.candidates[place]

    def __iter__(self) -> Iterator[Candidate]:
        return iter(self.candidates)

    @property
    def summary(self) -> str:
        best = self[0]
        return f"Suggested: {best.design.name}, {count(len(best.design), 'point')}. {best.reason}"

    def _tables(self) -> list[pd.DataFrame]:
        rows = [(each.design.name, len(each.design), each.reason) for each in self]
        return [pd.DataFrame(rows, columns=["design", "points", "reason"])]


@dataclass(frozen=True)
class _Need:
    factors: tuple[Factor, ...]
    terms: str | list[str]
    parsed: tuple[Term, ...]
    budget: float

    @classmethod
    def of(cls, factors: tuple[Factor, ...], terms: TermsLike, budget: float) -> "_Need":
        parsed = parse_terms(terms, factors, strict=False)
        squares_left_out = terms == "quadratic" and any(
            level_count(each) == 2 and not each.qualitative for each in factors
        )
        if isinstance(terms, str) and not squares_left_out:
            return cls(factors, terms, parsed, budget)
        return cls(factors, [term.label for term in parsed[1:]], parsed, budget)

    @property
    def degree(self) -> int:
        return max((part.power for term in self.parsed for part in term.parts), default=1)

    @property
    def order(self) -> int:
        return max(len(term.parts) for term in self.parsed)

    def met_by(self, design: Design) -> bool:
        return len(self.parsed) <= len(design) <= self.budget and design._estimates(self.terms)

    def spare(self, design: Design) -> int:
        return len(np.unique(design._matrix, axis=0)) - len(self.parsed)

    def centered(self, design: Design) -> Design:
        """With the center added, if there is room: two levels alone can't show curvature."""
        if len(without_middle(self.factors)) == len(self.factors):
            return design
        larger = design.add_center()
        return larger if len(larger) <= self.budget else design


Option = tuple[Callable[[], Design], str]


def recommend(
    factors: FactorsLike,
    purpose: str,
    *,
    max_runs: int | None = None,
    terms: TermsLike | None = None,
) -> Recommendation:
    """A few designs of at most `max_runs` points, best first (Khorshid 1984, section 7).

    To "screen" is to find which factors matter, to "estimate" is to measure effects and their
    interactions, and a "surface" has curvature too. If `terms` are given, every candidate can
    estimate them. Otherwise a small budget gets designs for fewer terms, with advice.

    >>> recommend(3, "surface")[0].design.name
    'Face-centered composite'
    """
    chosen = as_factors(factors)
    one_of("purpose", purpose, PURPOSES)
    budget = math.inf if max_runs is None else whole("max_runs", max_runs, least=2)
    if terms is None and purpose != "screen" and len(chosen) > _MOST_WITH_PAIRS:
        raise InputError(
            f"{len(chosen):,} factors have too many interactions to estimate. Find the ones that "
            "matter first, with the purpose 'screen'."
        )
    need = _Need.of(chosen, PURPOSES[purpose] if terms is None else terms, budget)
    size = len(need.parsed)
    advice: list[Advice] = []
    found = _ranked(need, purpose) if size <= budget else []
    if not found and terms is None:
        found, advice = _settle_for_less(need, purpose)
    if not found and size > budget:
        raise InputError(
            f"{count(size, 'term')}, with the intercept, need at least {size:,} runs, and max_runs "
            f"is {max_runs:,}. Allow more, or screen the factors or list fewer terms."
        )
    if not found:
        raise InputError(
            f"No design within the limits can estimate {size:,} terms of these factors. Screen "
            "them first with sw.screen, or list fewer terms."
        )
    return Recommendation(candidates=tuple(found[:_MOST]), advice=tuple(advice))


def _built(options: Sequence[Option]) -> Iterator[tuple[Design, str]]:
    for build, reason in options:
        try:
            yield build(), reason
        except InputError:  # That kind of design doesn't exist for these factors.
            continue


def _ranked(need: _Need, purpose: str) -> list[Candidate]:
    size = len(need.parsed)
    options = _curved(need) if need.degree > 1 else _flat(need, purpose)
    found: dict[bytes, Candidate] = {}

    def consider(options: Sequence[Option]) -> None:
        for design, reason in _built(options):
            key = np.unique(design._matrix, axis=0).tobytes()
            if key not in found and need.met_by(design):
                found[key] = Candidate(design, reason, need.terms)

    def faults(candidate: Candidate) -> tuple[int, bool]:
        wasteful = need.budget == math.inf and len(candidate.design) > 2.2 * size + 8
        return max(_SPARE - need.spare(candidate.design), 0), wasteful

    consider(options)
    served = any(not any(faults(each)) for each in found.values())
    if size <= MAX_OPTIMAL_TERMS and not (served and (size > 60 or len(found) >= _MOST)):
        consider([_optimal(need, served)])
    if len(found) < 2 or min(map(faults, found.values()))[0]:
        reason = "More levels than the terms need show whether the response bends between them."
        for levels in range(need.degree + 2, need.degree + 4):
            consider(_factorial(need, levels, reason))
    return sorted(found.values(), key=faults)


def _factorial(need: _Need, levels: int, reason: str) -> list[Option]:
    """The full factorial, unless it is far larger than the terms call for."""
    sizes = (len(each.levels or ()) or min(levels, level_count(each)) for each in need.factors)
    if math.prod(sizes) > min(need.budget, 4 * len(need.parsed) + 8):
        return []
    build = partial(full_factorial, need.factors, levels)
    if levels == 2 and all(each.qualitative or not each.levels for each in need.factors):
        return [(lambda: need.centered(build()), reason)]
    return [(build, reason)]


def _flat(need: _Need, purpose: str) -> list[Option]:
    factors, size = need.factors, len(need.factors)
    everything = _factorial(need, 2, "It runs every combination, so no effect hides another.")
    if many_levels(factors) or size < 3:
        return everything
    # A screening is judged by its size; an estimate also by whether straight lines will do.
    finish = (lambda design: design) if purpose == "screen" else need.centered

    def fraction(resolution: int, reason: str) -> Option:
        def build() -> Design:
            if 2 ** fewest_bits(size, resolution) > min(need.budget, 4 * len(need.parsed) + 8):
                raise InputError("It is too large to be worth building.")
            return finish(fractional_factorial(factors, resolution=resolution))

        return build, reason

    if need.order > 1:
        wanted = [term.label for term in need.parsed if len(term.parts) > 1]
        complete = fraction(
            5, "Every main effect and interaction is estimated clear of the others."
        )
        chosen = (
            lambda: finish(fractional_factorial(factors, estimable=wanted)),
            "It is the smallest fraction that keeps these interactions clear.",
        )
        saturated = (
            lambda: finish(rechtschaffner(factors)),
            "It estimates every interaction in the fewest points, though less precisely.",
        )
        few = need.terms != "interactions" and len(wanted) <= 30 and size <= 20
        return [*[chosen] * few, complete, *everything, *[saturated] * (size <= 20 and not few)]
    clear = fraction(4, "No main effect is biased by an interaction of two factors.")
    smallest = (
        lambda: finish(plackett_burman(factors)),
        "It estimates every main effect independently in few points, if interactions are small.",
    )
    folded = (
        lambda: finish(plackett_burman(factors).fold_over()),
        "The mirror images clear the main effects of interactions, in about two points a factor.",
    )
    regular = fraction(3, "Its aliases are easy to read, and a fold-over can clear them later.")
    definitive = (
        partial(definitive_screening, factors),
        "Main effects are clear of interactions, and three levels also show curvature.",
    )
    if size <= 16 or need.budget < math.inf:
        return [clear, *[folded] * (size > 8), smallest, *[definitive] * (size > 3), regular]
    return [smallest, clear, *[definitive] * (size <= 100), regular]


def _curved(need: _Need) -> list[Option]:
    factors, levels = need.factors, need.degree + 1
    if len(factors) == 1:
        reason = "Evenly spaced levels fit the curve, with some to spare for checking it."
        return [each for more in (2, 1, 0) for each in _factorial(need, levels + more, reason)]
    options: list[Option] = [
        (
            partial(central_composite, factors),
            "It fits a full quadratic, checks the fit, and keeps every point in range.",
        ),
        (
            partial(box_behnken, factors),
            "It fits a full quadratic without the corners, where a model may misbehave.",
        ),
    ]
    if need.order == 1:
        reason = "It estimates main effects and curvature in about two points a factor."
        options.insert(0, (partial(definitive_screening, factors), reason))
    reason = "It runs every combination of levels, so nothing rests on the shape of the surface."
    return [*options, *_factorial(need, levels, reason)]


def _with_spare(size: int) -> int:
    return size + max(3, math.ceil(size / 5))


def _optimal(need: _Need, served: bool) -> Option:
    size = len(need.parsed)
    runs = _with_spare(size)
    if not served and need.budget < math.inf:
        runs = 2 * size
    runs = int(min(runs, need.budget, math.prod(map(level_count, need.factors[:20]))))
    centered = need.degree == 1 and runs > size + 2

    def build() -> Design:
        # At the budget, one of the spare points is better spent on the center.
        make = partial(d_optimal, need.factors, need.terms, effort=_EFFORT)
        if not centered or len(without_middle(need.factors)) == len(need.factors):
            return make(runs)
        return make(runs - 1).add_center()

    reason = "Its points are searched for, to estimate just these terms as precisely as they can."
    return build, reason


def _settle_for_less(need: _Need, purpose: str) -> tuple[list[Candidate], list[Advice]]:
    """Designs for fewer terms, when the purpose's own are too many."""
    factors, budget = need.factors, need.budget
    lesser: list[tuple[TermsLike, str]] = []
    if purpose == "surface":
        terms = [term.label for term in need.parsed if len(term.parts) == 1]
        lesser.append((terms, "These designs leave the interactions out."))
    elif purpose == "estimate":
        lesser.append(("linear", "These designs estimate the main effects only."))
    shortfall = f"All {len(need.parsed):,} terms would need at least as many runs."
    for fewer, consequence in lesser:
        smaller = _Need.of(factors, fewer, budget)
        if len(smaller.parsed) <= budget and (found := _ranked(smaller, purpose)):
            return found, [Advice("fewer_terms", "warning", f"{shortfall} {consequence}")]
    if purpose != "screen" or budget >= len(need.parsed):
        return [], []
    runs = int(budget)
    options: list[Option] = [
        (
            partial(
                supersaturated,
                factors,
                min(runs - runs % 2, MAX_SUPERSATURATED_RUNS),
                effort=_EFFORT,
            ),
            "With fewer runs than effects, it keeps their overlap as small as it can.",
        ),
        (
            partial(random, factors, runs),
            "It takes any factors in any number of runs, but effects overlap by chance.",
        ),
    ]
    message = (
        f"{shortfall} These designs can find only a few large effects. If the direction of each "
        "effect is known, sw.screen does better."
    )
    found = [Candidate(design, reason, "linear") for design, reason in _built(options)]
    return found, [Advice("fewer_terms", "warning", message)]


def augmented(design: Design, terms: TermsLike) -> Design:
    """The design, with the points added that these terms need: axial ones where they suffice."""
    need = _Need.of(design.factors, terms, math.inf)
    axial = [(partial(central_composite, design.factors, start=design), "")]
    for larger, _ in _built(axial if need.degree == 2 else []):
        if need.met_by(larger):
            return larger
    rank = int(np.linalg.matrix_rank(columns(need.parsed, design.factors, design._matrix)))
    runs = min(len(design) + _with_spare(len(need.parsed) - rank), MAX_OPTIMAL_RUNS)
    return d_optimal(design.factors, need.terms, runs, start=design, effort=_EFFORT)
