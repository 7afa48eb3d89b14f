"""Where the exchange may move a point: to any listed candidate, or along one factor."""

from collections.abc import Sequence

import numpy as np

from simwidgets._result import FloatArray, IntArray
from simwidgets.factors import Factor
from simwidgets.terms import Term, model_matrix

_NEVER = 2**62


class Listed:
    """Each point is one of the candidates, whose rows are given (Fedorov 1972)."""

    def __init__(self, candidates: FloatArray, runs: int) -> None:
        self.candidates, self.runs, self.moves = (
            np.ascontiguousarray(candidates),
            runs,
            len(candidates),
        )

    def reset(self, state: IntArray) -> None:
        self.state, self.rows = state.copy(), self.candidates[state]

    def draw(self, rng: np.random.Generator) -> IntArray:
        return np.resize(rng.permutation(self.moves), self.runs)

    def options(self, rows: slice) -> FloatArray:
        return self.candidates

    def move(self, row: int, move: int, tabu: IntArray, until: int) -> None:
        # No row may take the old point, or a few moves would only reorder the design.
        old = self.state[row]
        tabu[:, old] = until
        self.state[row], self.rows[row] = move, self.candidates[move]
        tabu[row] = np.maximum(tabu[row], until - 2 if self.runs > 8 else 0)
        self.bar_standing_still(tabu)

    def bar_standing_still(self, tabu: IntArray) -> None:
        tabu[np.arange(self.runs), self.state] = _NEVER


class Coordinates:
    """Each point has a level of every factor, and a move changes one (Meyer and Nachtsheim 1995).

    The state holds places in `values`, which lists the levels of all factors end to end.
    """

    def __init__(
        self,
        terms: Sequence[Term],
        factors: Sequence[Factor],
        levels: Sequence[FloatArray],
        runs: int,
    ) -> None:
        self.runs = runs
        self.values = np.concatenate(levels)
        self.sizes = np.array([len(each) for each in levels])
        self.firsts = np.cumsum(self.sizes) - self.sizes
        # A move turns one factor some steps around its levels, so no move stands still.
        self.turned = np.repeat(np.arange(len(levels)), self.sizes - 1)
        self.turns = np.concatenate([np.arange(1, size) for size in self.sizes])
        self.moves = len(self.turned)
        self.move_numbers = np.arange(self.moves)
        # A term is a product of parts, and each part's value is looked up by its factor's level.
        parts = list(dict.fromkeys(part for term in terms for part in term.parts))
        singles = [Term("", ()), *(Term("", (part,)) for part in parts)]
        everywhere = np.broadcast_to(self.values[:, None], (len(self.values), len(factors)))
        self.table = model_matrix(singles, factors, everywhere).ravel(order="F")
        self.owners = np.array([0, *(part.factor for part in parts)])
        self.offsets = np.arange(len(singles)) * len(self.values)
        places = {part: place for place, part in enumerate(parts, 1)}
        self.recipes = np.zeros((max(1, *(len(term.parts) for term in terms)), len(terms)), int)
        for place, term in enumerate(terms):
            self.recipes[: len(term.parts), place] = [places[part] for part in term.parts]

    def expand(self, states: IntArray) -> FloatArray:
        parts = self.table.take(states.take(self.owners, axis=1) + self.offsets)
        rows = parts.take(self.recipes[0], axis=1)
        for recipe in self.recipes[1:]:
            rows *= parts.take(recipe, axis=1)
        return np.asarray(rows)

    def _turn(self, row: int) -> IntArray:
        now, firsts = self.state[row], self.firsts[self.turned]
        states = now[None].repeat(self.moves, axis=0)
        turned = (now[self.turned] - firsts + self.turns) % self.sizes[self.turned] + firsts
        states[self.move_numbers, self.turned] = turned
        return np.asarray(states)

    def reset(self, state: IntArray) -> None:
        self.state, self.rows = state.copy(), self.expand(state)
        self.neighbors: FloatArray | None = None

    def draw(self, rng: np.random.Generator) -> IntArray:
        cycles = [np.resize(rng.permutation(size), self.runs) for size in self.sizes]
        return np.asarray(rng.permuted(np.column_stack(cycles), axis=0) + self.firsts)

    def options(self, rows: slice) -> FloatArray:
        chosen = range(self.runs)[rows]
        if len(chosen) == self.runs and self.neighbors is not None:
            return self.neighbors
        options = self.expand(np.vstack([self._turn(row) for row in chosen]))
        options = options.reshape(len(chosen), self.moves, -1)
        self.neighbors = options if len(chosen) == self.runs else None
        return options

    def move(self, row: int, move: int, tabu: IntArray, until: int) -> None:
        factor = self.turned[move]
        first, size = self.firsts[factor], self.sizes[factor]
        self.state[row, factor] = (
            self.state[row, factor] - first + self.turns[move]
        ) % size + first
        tabu[row, first - factor : first - factor + size - 1] = until
        if self.neighbors is None:
            self.rows[row] = self.expand(self.state[row : row + 1])[0]
        else:
            self.rows[row] = self.neighbors[row, move]
            self.neighbors[row] = self.expand(self._turn(row))

    def bar_standing_still(self, tabu: IntArray) -> None:
        pass
