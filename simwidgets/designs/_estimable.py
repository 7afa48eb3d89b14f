"""Finding a regular fraction in which chosen interactions are clear."""

from collections.abc import Iterator, Sequence

import numpy as np
import numpy.typing as npt

from simwidgets.designs._fraction_search import Columns, standard_form
from simwidgets.designs._fraction_table import best_columns, best_resolution

_EFFORT = 12_000  # Columns tried before a search gives up.


class _GaveUpError(Exception):
    pass


class _Placement:
    """Backtracking over the factors' columns, the most entangled factors first."""

    def __init__(self, size: int, bits: int, wanted: Sequence[tuple[int, ...]]) -> None:
        self.size, self.bits = size, bits
        self.all = np.arange(2**bits)
        self.order: list[int] = []
        involved = {factor for term in wanted for factor in term}
        while involved:
            placed = set(self.order)
            ties = {
                factor: (
                    sum(set(term) - placed == {factor} for term in wanted),
                    sum(factor in term for term in wanted),
                    -factor,
                )
                for factor in involved
            }
            self.order.append(max(ties, key=ties.__getitem__))
            involved.remove(self.order[-1])
        self.entangled = len(self.order)
        self.order += [factor for factor in range(size) if factor not in self.order]
        # For each step, the earlier steps in each interaction that it completes.
        self.partners: list[list[list[int]]] = [[] for _ in range(size)]
        for term in wanted:
            *earlier, last = sorted(map(self.order.index, term))
            self.partners[last].append(earlier)

    def find(self, resolution: int, pool: Sequence[int] | None) -> Columns | None:
        """Columns from the pool, or else any at that resolution. None proves there are none."""
        self.effort = _EFFORT if pool is None else _EFFORT // 4
        self.pool = None if pool is None else np.isin(self.all, pool)
        self.resolution = resolution
        # How many placed columns it takes to multiply to each possible one.
        reach = np.where(self.all == 0, 0, self.size + resolution)
        found = next(self._extend([], self.all == 0, reach), None)
        return found and standard_form([found[self.order.index(at)] for at in range(self.size)])

    def _extend(
        self, placed: Columns, taken: npt.NDArray[np.bool_], reach: npt.NDArray[np.int64]
    ) -> Iterator[Columns]:
        step = len(placed)
        free = ~taken & (reach >= self.resolution - 1)
        if self.pool is not None:
            free &= self.pool
        if np.count_nonzero(free) < self.size - step:
            return
        if step >= self.entangled and (self.pool is not None or self.resolution == 3):
            yield placed + self.all[free][::-1][: self.size - step].tolist()
            return
        if step == self.size:
            yield placed
            return
        shifts = [0]
        for earlier in self.partners[step]:
            shifts.append(int(np.bitwise_xor.reduce([placed[at] for at in earlier])))
            free &= ~taken[self.all ^ shifts[-1]]
        if len(set(shifts)) < len(shifts):
            return
        if self.pool is None:
            # All columns outside the span so far are alike, so one of them stands for the rest.
            span = 1 << max(placed, default=0).bit_length()
            free[span + 1 :] = False
        for column in self.all[free][::-1].tolist():
            self.effort -= 1
            if self.effort < 0:
                raise _GaveUpError
            now = taken.copy()
            now[[column ^ shift for shift in shifts]] = True
            closer = np.minimum(reach, reach[self.all ^ column] + 1)
            yield from self._extend([*placed, column], now, closer)
            if step >= self.entangled:
                # The remaining factors are interchangeable, so none of them can use it either.
                taken = taken | (self.all == column)


def clear_columns(
    size: int, bits: int, wanted: Sequence[tuple[int, ...]], least: int
) -> tuple[Columns | None, bool]:
    """Columns at the highest resolution from `least` up, and whether no search was cut short."""
    if size <= bits:
        return list(best_columns(size, bits)), True
    highest = int(best_resolution(size, bits))
    if 1 + size + len(wanted) > 2**bits or highest < least:
        return None, True
    if highest > 2 * max(map(len, wanted), default=1):
        return list(best_columns(size, bits)), True
    placement = _Placement(size, bits, wanted)
    complete = True
    attempts = [(highest, best_columns(size, bits))]
    for resolution, pool in [*attempts, *((each, None) for each in range(highest, least - 1, -1))]:
        try:
            if found := placement.find(resolution, pool):
                return found, complete
        except _GaveUpError:
            complete = complete and pool is not None
    return None, complete
