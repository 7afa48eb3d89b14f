"""The inputs and terms of a metamodel: from settings to rows of the model matrix, and back."""

import itertools
import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any, TypeAlias

import numpy as np
import pandas as pd

from simwidgets._checks import unknown
from simwidgets._result import FloatArray
from simwidgets._text import quoted
from simwidgets.errors import InputError
from simwidgets.factors import Factor, decode, encode, to_coded
from simwidgets.terms import Part, Term, TermsLike, label, model_matrix, parse_terms

Derived: TypeAlias = Mapping[str, str | Callable[[pd.DataFrame], Any]]


@dataclass(frozen=True)
class Basis:
    factors: tuple[Factor, ...]
    inputs: tuple[Factor, ...]  # The factors, then the derived inputs.
    derived: Derived
    terms: tuple[Term, ...]

    @classmethod
    def make(
        cls, factors: Sequence[Factor], points: pd.DataFrame, terms: TermsLike, derived: Any
    ) -> "Basis":
        derived = {} if derived is None else derived
        if not isinstance(derived, Mapping):
            raise InputError(
                f"derived must be a dict such as {{'load': 'arrivals / service'}}, not {derived!r}."
            )
        inputs = list(factors)
        for name, rule in derived.items():
            if name in points.columns:
                raise InputError(
                    f"There is already a factor called {quoted(name)}. Rename the input."
                )
            values = _derive(name, rule, factors, points)
            if np.ptp(values) <= 1e-12 * np.abs(values).max():
                raise InputError(
                    f"The input {quoted(name)} is the same at every point. Leave it out."
                )
            inputs.append(Factor(name, values.min(), values.max()))
        parsed = parse_terms(terms, inputs, strict=False)
        return cls(tuple(factors), tuple(inputs), dict(derived), parsed)

    @property
    def labels(self) -> list[str]:
        return [term.label for term in self.terms]

    def with_terms(self, terms: TermsLike) -> "Basis":
        return replace(self, terms=parse_terms(terms, self.inputs, strict=False))

    def groups(self) -> dict[str, list[int]]:
        """The columns of each term but the intercept, with a qualitative one's contrasts as one."""
        names = {each.name for each in self.inputs}
        groups: dict[str, list[int]] = {}
        for place, term in enumerate(self.terms[1:], 1):
            groups.setdefault(label(term.group, self.inputs, names), []).append(place)
        return groups

    def matrix(self, points: pd.DataFrame) -> FloatArray:
        return model_matrix(self.terms, self.inputs, self.code(points))

    def code(self, points: pd.DataFrame) -> FloatArray:
        """Natural settings of the factors as coded values of all the inputs."""
        return np.column_stack([to_coded(self.factors, points), *self._derived_columns(points)])

    def matrix_at(self, coded: FloatArray) -> FloatArray:
        """The model matrix at coded values of the factors, which need not be runnable."""
        if self.derived:
            coded = np.column_stack([coded, *self._derived_columns(self.natural(coded))])
        return model_matrix(self.terms, self.inputs, coded)

    def natural(self, coded: FloatArray) -> pd.DataFrame:
        """Coded values of the factors as natural ones, not rounded to integers or levels."""
        columns = zip(self.factors, coded.T, strict=True)
        return pd.DataFrame({each.name: unrounded(each, values) for each, values in columns})

    def _derived_columns(self, points: pd.DataFrame) -> list[FloatArray]:
        return [
            encode(each, _derive(each.name, self.derived[each.name], self.factors, points))
            for each in self.inputs[len(self.factors) :]
        ]

    def natural_terms(self) -> tuple[list[str], FloatArray]:
        """The terms in natural units, and the matrix that takes coded coefficients to theirs.

        Multiplying out can bring in lower terms that the coded model doesn't have.
        """
        lines = [(1.0, 0.0) if each.qualitative else _line(each) for each in self.inputs]
        rows: dict[tuple[Part, ...], dict[int, float]] = {term.parts: {} for term in self.terms}
        for place, term in enumerate(self.terms):
            options = [_binomial(part, *lines[part.factor]) for part in term.parts]
            for choice in itertools.product(*options):
                parts = tuple(part for part, _ in choice if part.power)
                if weight := math.prod(weight for _, weight in choice):
                    rows.setdefault(parts, {})[place] = weight
        matrix = np.zeros((len(rows), len(self.terms)))
        for row, weights in zip(matrix, rows.values(), strict=True):
            row[list(weights)] = list(weights.values())
        scaled = [_on_its_scale(each) for each in self.inputs]
        names = {each.name for each in scaled}
        return [label(parts, scaled, names) for parts in rows], matrix


def unrounded(factor: Factor, coded: FloatArray) -> Any:
    if factor.qualitative:
        return pd.Series(decode(factor, coded), dtype=object)
    with np.errstate(all="ignore"):
        return decode(Factor(factor.name, factor.low, factor.high, scale=factor.scale), coded)


def _line(factor: Factor) -> tuple[float, float]:
    """The slope and intercept of the coded value in x, log(x) or 1/x."""
    scales: dict[str, Callable[[float], float]] = {"log": math.log, "inverse": lambda x: 1 / x}
    low, high = map(scales.get(factor.scale, float), (factor.low, factor.high))
    return 2 / (high - low), -(high + low) / (high - low)


def _binomial(part: Part, slope: float, intercept: float) -> list[tuple[Part, float]]:
    top = part.power
    return [
        (part._replace(power=k), math.comb(top, k) * slope**k * intercept ** (top - k))
        for k in range(top, -1, -1)
    ]


def _on_its_scale(factor: Factor) -> Factor:
    if factor.scale == "linear":
        return factor
    return Factor(f"log({factor.name})" if factor.scale == "log" else f"(1/{factor.name})", 0, 1)


def _derive(name: str, rule: Any, factors: Sequence[Factor], points: pd.DataFrame) -> FloatArray:
    if not (isinstance(rule, str) or callable(rule)):
        raise InputError(
            f"The input {quoted(name)} must be text such as 'arrivals / service', or a function of "
            f"the table of settings, not {rule!r:.80}."
        )
    with np.errstate(all="ignore"):
        if isinstance(rule, str):
            powers = read_ratio(rule, factors)
            values = np.prod([points[each].to_numpy(float) ** p for each, p in powers], axis=0)
        else:
            try:
                values = np.asarray(rule(points.copy()), dtype=float)
            except (AttributeError, KeyError, TypeError, ValueError) as error:
                raise InputError(
                    f"The function for input {quoted(name)} raised {error!r}. It gets a DataFrame "
                    "with a column for each factor, and must return a number for each row."
                ) from error
    if values.shape != (len(points),) or not np.isfinite(values).all():
        raise InputError(
            f"The input {quoted(name)} must be one finite number at each point. Check it for a "
            "division by zero."
        )
    return np.asarray(values)


def read_ratio(text: str, factors: Sequence[Factor]) -> list[tuple[str, int]]:
    """Names joined by * and /, as each name with its power."""
    names = sorted((each.name for each in factors if not each.qualitative), key=len, reverse=True)
    powers: list[tuple[str, int]] = []
    rest, power = text, 1
    while True:
        # The longest name first, since a name may hold these signs itself.
        fitting = (
            (name, start[len(name) :].lstrip())
            for name in names
            for start in (rest, rest.lstrip())
            if start.startswith(name)
        )
        found = next((pair for pair in fitting if pair[1][:1] in ("", "*", "/")), None)
        if found is None:
            word = rest.replace("/", "*").split("*")[0].strip()
            raise InputError(
                f"{unknown('numeric factor', word[:80], names)} A derived input is factors "
                "joined by * and /; for anything else, give a function."
            )
        name, rest = found
        powers.append((name, power))
        if not rest:
            return powers
        rest, power = rest[1:], 1 if rest[0] == "*" else -1
