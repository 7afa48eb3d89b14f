"""Tabu search for the rows that maximize det(X'WX).

Its length is counted in steps, never in seconds, and near ties go to the first, so that a seed
gives the same design on every machine.
"""

from dataclasses import dataclass
from typing import Protocol

import numpy as np
from scipy.linalg.lapack import dpotrf, dtrtri

from simwidgets._result import FloatArray, IntArray

_RIDGE = 1e-7  # Lets the search climb out of a singular start.
_TIE = 1e-7
# Just under 1, so that the other parameters stay estimable when only a subset is of interest.
_NUISANCE_WEIGHT = 0.995


@dataclass(frozen=True)
class Criterion:
    kept: FloatArray  # Rows of points that are already run.
    nuisance: int = 0  # How many of the first columns are of no interest.
    weights: FloatArray | None = None  # The inverse of the errors' covariance, kept rows first.


class Space(Protocol):
    """The free rows of a design, and the moves open to each."""

    state: IntArray
    rows: FloatArray
    moves: int

    def reset(self, state: IntArray) -> None: ...
    def draw(self, rng: np.random.Generator) -> IntArray: ...
    def options(self, rows: slice) -> FloatArray:
        """Moves by terms if all rows have the same options, or else rows by moves by terms."""

    def move(self, row: int, move: int, tabu: IntArray, until: int) -> None:
        """Make a move, and bar its undoing."""

    def bar_standing_still(self, tabu: IntArray) -> None: ...


class _Fit:
    """The criterion at one design, and how each move would change it."""

    def __init__(self, criterion: Criterion, rows: FloatArray) -> None:
        self.criterion, self.rows = criterion, rows
        matrix = np.vstack([criterion.kept, rows]) if len(criterion.kept) else rows
        self.pulls = matrix if criterion.weights is None else criterion.weights @ matrix
        information = matrix.T @ self.pulls
        information.flat[:: len(information) + 1] += _RIDGE
        factor = dpotrf(information, overwrite_a=True)[0]
        logs = np.log(np.abs(factor.diagonal()))
        self.value = 2 * float(logs.sum())
        if criterion.nuisance:
            self.value -= 2 * _NUISANCE_WEIGHT * float(logs[: criterion.nuisance].sum())
        self.whiten = dtrtri(factor, overwrite_c=True)[0]

    def gains(self, batch: slice, options: FloatArray) -> FloatArray:
        """Rows by moves: the ratio of the criterion after the move to now."""
        old = self.rows[batch] @ self.whiten
        new = (options.reshape(-1, old.shape[1]) @ self.whiten).reshape(options.shape)
        ratios = self._ratios(batch, old, new)
        if size := self.criterion.nuisance:
            others = self._ratios(batch, old[:, :size], new[..., :size])
            ratios = np.where(
                ratios > 1e-6, ratios / np.maximum(others, 1e-6) ** _NUISANCE_WEIGHT, 0
            )
        return ratios

    def _ratios(self, batch: slice, old: FloatArray, new: FloatArray) -> FloatArray:
        def inner(vectors: FloatArray) -> FloatArray:
            return vectors @ new.T if new.ndim == 2 else (new @ vectors[:, :, None])[..., 0]

        leverage, variance, cross = np.vecdot(old, old)[:, None], np.vecdot(new, new), inner(old)
        if self.criterion.weights is None:
            cross *= cross  # Fedorov's (1972) formula.
            cross += (1 - leverage) * (1 + variance)
            return cross
        first = len(self.criterion.kept)
        pull = self.pulls[first:][batch] @ self.whiten[:, : old.shape[1]]
        slack = self.criterion.weights.diagonal()[first:][batch] - np.vecdot(pull, pull)
        along = 1 + inner(pull) - np.vecdot(pull, old)[:, None]
        return np.asarray(along**2 + (variance - 2 * cross + leverage) * slack[:, None])


def _first_best(gains: FloatArray) -> tuple[int, int, float]:
    best = float(gains.max())
    row, move = divmod(int((gains >= best - _TIE * abs(best)).argmax()), gains.shape[1])
    return row, move, best


def climb(space: Space, criterion: Criterion, steps: int, batch: int) -> float:
    """Make the best move of each batch of rows in turn, while any helps."""
    runs = len(space.rows)
    barred = np.zeros((runs, space.moves), dtype=np.int64)
    fit, idle, batches = _Fit(criterion, space.rows), 0, -(-runs // batch)
    for step in range(steps):
        rows = slice(step % batches * batch, (step % batches + 1) * batch)
        row, move, gain = _first_best(fit.gains(rows, space.options(rows)))
        idle = 0 if gain > 1 + 1e-6 else idle + 1
        if idle == batches:
            break
        if not idle:
            space.move(rows.start + row, move, barred, 0)
            fit = _Fit(criterion, space.rows)
    return fit.value


def wander(
    space: Space, criterion: Criterion, steps: int, rng: np.random.Generator, *, tenure: int
) -> float:
    """Make the best move even when it harms, never soon undoing one. End at the best design."""
    everything = slice(0, len(space.rows))
    tabu = np.zeros((len(space.rows), space.moves), dtype=np.int64)
    space.bar_standing_still(tabu)
    best, best_state = -np.inf, space.state.copy()
    for step, wait in enumerate(rng.integers(2, tenure + 3, steps).tolist()):
        fit = _Fit(criterion, space.rows)
        if fit.value > best + 1e-6:
            best, best_state = fit.value, space.state.copy()
        gains = fit.gains(everything, space.options(everything))
        np.putmask(gains, tabu > step, 0)
        row, move, gain = _first_best(gains)
        if gain > 1e-3:
            space.move(row, move, tabu, step + wait)
    space.reset(best_state)
    return best
