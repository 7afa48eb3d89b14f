"""The `Design`: a list of points, and what can be learned from running them."""

import dataclasses
from collections.abc import Iterable, Mapping, Sequence
from functools import cached_property
from typing import Any

import numpy as np
import numpy.typing as npt
import pandas as pd

from simwidgets._checks import one_of, whole
from simwidgets._code import Code, call
from simwidgets._result import FloatArray, Result, frozen
from simwidgets._text import count, listing
from simwidgets.advice import Advice
from simwidgets.designs import _aliases, _evaluation, _words
from simwidgets.designs._levels import coded_levels, many_levels, middle, without_middle
from simwidgets.designs._limits import MAX_CELLS, check_size
from simwidgets.designs._recipe import METHODS, Recipe, recipe
from simwidgets.designs._user_points import Column, as_table, checked_column
from simwidgets.errors import InputError
from simwidgets.factors import (
    Factor,
    FactorsLike,
    as_factors,
    column,
    decode,
    encode,
    read_factor,
)
from simwidgets.terms import TermsLike, model_matrix, parse_terms


@frozen
class Design(Result):
    """The points at which to run a model. Designs with the same factors and points are equal.

    >>> import simwidgets as sw
    >>> design = sw.designs.full_factorial({"load": (0.5, 0.9), "rule": ["FIFO", "SPT"]})
    >>> len(design), design.natural["load"].tolist()
    (4, [0.5, 0.9, 0.5, 0.9])
    """

    factors: tuple[Factor, ...]
    name: str = dataclasses.field(compare=False)
    advice: tuple[Advice, ...] = dataclasses.field(default=(), compare=False)
    _matrix: FloatArray
    _columns: tuple[Column, ...] = dataclasses.field(compare=False)
    _recipe: Recipe | None = dataclasses.field(compare=False)

    def __len__(self) -> int:
        return len(self._matrix)

    @property
    def natural(self) -> pd.DataFrame:
        """The points in the factors' own units, one column for each factor."""
        pairs = zip(self.factors, self._columns, strict=True)
        columns = {f.name: column(each) if each.dtype == object else each for f, each in pairs}
        return pd.DataFrame(columns, copy=True)

    @property
    def coded(self) -> pd.DataFrame:
        """The same points, with each low as -1 and each high as 1."""
        return pd.DataFrame(self._matrix, columns=[each.name for each in self.factors], copy=True)

    @cached_property
    def _distances(self) -> dict[int, int] | None:
        ends = np.abs(self._matrix) == 1
        movable = ~np.isin([each.name for each in self.factors], without_middle(self.factors))
        signs = self._matrix[ends[:, movable].any(axis=1) | ~movable.any()]
        two_level = len(signs) and (np.abs(signs) == 1).all() and not many_levels(self.factors)
        return _words.distances(signs) if two_level else None

    @property
    def resolution(self) -> float | None:
        """The length of the shortest word, leaving center points aside.

        It is infinite for a full factorial, and None unless the design has two levels.
        """
        if self._distances is None:
            return None
        return _words.shortest(_words.word_counts(len(self.factors), self._distances))

    @property
    def word_length_pattern(self) -> dict[int, float]:
        """How many words of each length the defining relation has; empty unless on two levels.

        A word that is aliased in part counts as its squared correlation (Xu and Wu 2001).
        """
        if self._distances is None:
            return _words.WordCounts()
        counts = enumerate(_words.word_counts(len(self.factors), self._distances), 1)
        return _words.WordCounts({length: words for length, words in counts if words})

    def alias_matrix(
        self, terms: TermsLike = "linear", omitted: TermsLike = "interactions"
    ) -> pd.DataFrame:
        """How much of each omitted term's coefficient ends up in each fitted term's estimate.

        This is (X₁'X₁)⁻¹X₁'X₂ (Khorshid 1984, equation 24).

        >>> import simwidgets as sw
        >>> sw.designs.fractional_factorial(3, runs=4).alias_matrix()["x1:x2"].tolist()
        [0.0, 0.0, 0.0, 1.0]
        """
        return _aliases.alias_matrix(self.factors, self._matrix, terms, omitted)

    def alias_chains(self, terms: TermsLike = "interactions") -> list[str]:
        """The groups of terms that can't be told apart at all. `alias_matrix` shows the rest.

        >>> import simwidgets as sw
        >>> sw.designs.fractional_factorial(3, runs=4).alias_chains()
        ['x1 = x2:x3', 'x2 = x1:x3', 'x3 = x1:x2']
        """
        return list(map(_aliases.chain_text, self._chains(terms)))

    def evaluate(
        self,
        terms: TermsLike = "linear",
        *,
        omitted: TermsLike | None = None,
        effect: float | None = None,
        noise: float | None = None,
        replications: int = 1,
        level: float = 0.95,
    ) -> _evaluation.Evaluation:
        """How precisely these points estimate the terms, and with how much bias.

        `omitted` are the terms that may bias them: those of the next order, unless told. For
        power, give the `effect` that matters (a change in the response from low to high), the
        `noise` (the standard deviation of one run) and the `replications`. See Khorshid 1984, 6.2.

        >>> import simwidgets as sw
        >>> evaluation = sw.designs.full_factorial(3).evaluate(effect=2, noise=1, replications=2)
        >>> round(float(evaluation.power["x1"]), 2)
        0.96
        """
        test = _evaluation.Test.checked(effect, noise, replications, level)
        return _evaluation.evaluate(self.factors, self._matrix, terms, omitted, test)

    def add_center(self, points: int = 1) -> "Design":
        """These points, then the center, which shows whether the response is curved.

        A factor with no middle takes its levels in turn. See Kleijnen 1981, section 3.

        >>> import simwidgets as sw
        >>> sw.designs.full_factorial(2).add_center().coded.iloc[-1].tolist()
        [0.0, 0.0]
        """
        points = whole("The number of center points", points)
        check_size(len(self) + points, len(self.factors))
        resting = set(without_middle(self.factors))
        if len(resting) == len(self.factors):
            raise InputError("No factor has a value between its levels, so there is no center.")
        columns = [
            np.resize(coded_levels(each, 2) if each.name in resting else middle(each), points)
            for each in self.factors
        ]
        made = recipe("add_center", *([] if points == 1 else [points]), start=self)
        name = f"{self.name.removesuffix(' with center')} with center"
        return from_coded(
            self.factors, np.column_stack(columns), name, made, self.advice, start=self
        )

    def fold_over(self, factors: str | Sequence[str] | None = None) -> "Design":
        """These points, then their mirror images in the factors named, or in all.

        Folding all clears the main effects of two-factor interactions. Folding one clears that
        factor and its own interactions (Box and Hunter 1961).

        >>> import simwidgets as sw
        >>> sw.designs.fractional_factorial(7, runs=8).fold_over().resolution
        4
        """
        names = [each.name for each in self.factors]
        chosen = names if factors is None else checked_names(factors, names)
        if unpaired := [name for name in many_levels(self.factors) if name in chosen]:
            raise InputError(
                f"The levels of {listing(unpaired)} have no mirror images. Name the other "
                "factors to fold over, or add points with d_optimal(..., start=design)."
            )
        check_size(2 * len(self), len(names))
        mirrored = self._matrix * np.where(np.isin(names, chosen), -1, 1) + 0.0
        advice = []
        if {row.tobytes() for row in mirrored} <= {row.tobytes() for row in self._matrix}:
            message = (
                "This fold-over only repeats points that the design has, so it separates nothing. "
                "If terms are still aliased, fold over on one of their factors."
            )
            advice.append(Advice("fold_over_repeats", "warning", message))
        made = recipe("fold_over", *([] if factors is None else [chosen]), start=self)
        name = f"{self.name.removesuffix(', folded over')}, folded over"
        return from_coded(self.factors, mirrored, name, made, advice, start=self)

    @property
    def summary(self) -> str:
        text = f"{self.name}: {count(len(self), 'point')} for {count(len(self.factors), 'factor')}"
        if self._recipe and self._recipe.function in ("fractional_factorial", *METHODS):
            resolution = self.resolution
            if resolution is not None and 3 <= resolution <= len(self.factors):
                text += f", at resolution {_words.roman(resolution)}"
        return f"{text}."

    def _tables(self) -> list[pd.DataFrame]:
        return [self.natural]

    def _estimates(self, terms: TermsLike) -> bool:
        parsed = parse_terms(terms, self.factors)
        if not len(parsed) <= len(self) <= MAX_CELLS / len(parsed):
            return False
        matrix = model_matrix(parsed, self.factors, self._matrix)
        roots = np.linalg.eigvalsh(matrix.T @ matrix)
        return bool(roots[0] > 1e-11 * roots[-1])

    def _correlations(self, terms: TermsLike) -> pd.DataFrame:
        """Between the terms' columns, which exist even if the terms can't all be estimated."""
        return _aliases.correlations(self.factors, self._matrix, terms)

    def _chains(self, terms: TermsLike = "interactions") -> list[_aliases.Chain]:
        return _aliases.chains(self.factors, self._matrix, terms)

    def _next_terms(self, terms: TermsLike) -> list[str]:
        fitted = parse_terms(terms, self.factors)
        return [term.label for term in _aliases.next_terms(fitted, self.factors)]

    def _lists(self) -> dict[str, list[Any]]:
        pairs = zip(self.factors, self._columns, strict=True)
        return {factor.name: values.tolist() for factor, values in pairs}

    def _code(self, factors_source: str) -> str:
        """The public expression that makes this design, given one that makes its factors."""
        if self._recipe is not None:
            return self._recipe.code(factors_source)
        columns = {name: Code(_row_source(values)) for name, values in self._lists().items()}
        return call("sw.designs.from_frame", columns, Code(factors_source))

    def _to_json(self) -> dict[str, Any]:
        made = self._recipe
        return {
            "name": self.name,
            "factors": [factor._arguments() for factor in self.factors],
            "points": self._lists(),
            "advice": [dataclasses.asdict(item) for item in self.advice],
            "recipe": made
            and vars(made) | {"start": None if made.start is None else made.start._to_json()},
        }

    @classmethod
    def _from_json(cls, data: Mapping[str, Any]) -> "Design":
        try:
            made = data["recipe"]
            if made is not None:
                start = None if made["start"] is None else cls._from_json(made["start"])
                made = Recipe(made["function"], [*made["arguments"]], {**made["options"]}, start)
            return dataclasses.replace(
                from_frame(data["points"], [Factor(**each) for each in data["factors"]]),
                name=str(data["name"]),
                advice=tuple(Advice(**each) for each in data["advice"]),
                _recipe=made,
            )
        except (LookupError, TypeError, ValueError, RecursionError) as error:
            raise InputError(f"The saved design is damaged ({error}). Choose it again.") from None


def _row_source(values: list[Any]) -> str:
    """A list with several values to a line, which keeps a table's code short."""
    lines = [
        ", ".join(call("", value)[1:-1] for value in values[first : first + 12])
        for first in range(0, len(values), 12)
    ]
    return "[" + ",\n ".join(lines) + "]"


def checked_names(given: Any, names: Sequence[str]) -> list[str]:
    listed = [given] if isinstance(given, str) else given
    if not isinstance(listed, list | tuple) or not listed:
        raise InputError(f"Name a factor, or give a list of names, not {given!r:.80}.")
    return [one_of("factor", name, names) for name in listed]


def checked_start(start: object, factors: Sequence[Factor]) -> Design:
    """The points to keep, as a design in these factors."""
    if isinstance(start, Design):
        return start if start.factors == tuple(factors) else from_frame(start.natural, factors)
    return from_frame(start, factors)


def from_coded(
    factors: tuple[Factor, ...],
    coded: npt.NDArray[Any],
    name: str,
    made: Recipe | None,
    advice: Iterable[Advice] = (),
    *,
    start: Design | None = None,
) -> Design:
    """A design at the nearest settings that can be run, after the points of `start`."""
    matrix = np.array(coded, dtype=float) + 0.0
    for place in np.flatnonzero((matrix == 0).any(axis=0)):
        # Among few, uneven values the one nearest to zero may be an end.
        if not factors[place].qualitative:
            matrix[matrix[:, place] == 0, place] = middle(factors[place])
    columns = []
    for factor, values in zip(factors, matrix.T, strict=True):
        if factor.levels is None and (np.abs(values) == 1).all():  # Nothing to round.
            columns.append(np.where(values > 0, factor.high, factor.low))
        else:
            columns.append(decode(factor, values))
            values[:] = encode(factor, columns[-1])
    if start is not None:
        matrix = np.vstack([start._matrix, matrix])
        columns = [np.concatenate(pair) for pair in zip(start._columns, columns, strict=True)]
    return Design(
        factors=factors,
        name=name,
        advice=tuple(advice),
        _matrix=matrix,
        _columns=tuple(columns),
        _recipe=made,
    )


def from_frame(frame: Any, factors: "FactorsLike | None" = None) -> Design:
    """Your own points: a DataFrame, a dict of columns or a list of dicts, in natural units.

    Without `factors`, every column is one, and its range or levels are read from its values.

    >>> from_frame({"load": [0.5, 0.7, 0.9]}).coded["load"].tolist()
    [-1.0, 0.0, 1.0]
    """
    table = as_table(frame)
    if factors is None:
        factors = [read_factor(name, table[name]) for name in table.columns]
    chosen = as_factors(factors)
    columns = tuple(checked_column(factor, table) for factor in chosen)
    matrix = np.column_stack([encode(*pair) for pair in zip(chosen, columns, strict=True)])
    advice = []
    if outside := [chosen[place].name for place in np.flatnonzero((np.abs(matrix) > 1).any(0))]:
        message = (
            f"Some points lie outside the range of {listing(outside)}. They are kept: widen the "
            "range if that is meant."
        )
        advice.append(Advice("outside_range", "warning", message))
    return Design(
        factors=chosen,
        name="Your own points",
        advice=tuple(advice),
        _matrix=matrix,
        _columns=columns,
        _recipe=None,
    )
