"""The runs of one stage of the trust-region search."""

import numpy as np

from simwidgets._result import FloatArray
from simwidgets.procedures.optimization._region import Region
from simwidgets.procedures.optimization._trials import Trials

# Responses are often at their wildest on a bound, so points go only this share of the way to one.
_TOWARD_BOUND = 0.85


def run_stage(trials: Trials, region: Region, blocks: int, *, singly: bool) -> FloatArray | None:
    """Run blocks of the center and mirrored points, each on a replication of its own.

    Gives each response's noise in comparisons within a replication, or None if the center fails.
    """
    size, discrete = trials.space.size, trials.space.discrete
    moves = np.array([_moves(region, trials.rng, singly=singly) for _ in range(blocks)])
    # Only repeated points tell noise from a polynomial's misfit.
    repeated = 2 * min(max(3 // size, 1), blocks // 2)
    moves[1:repeated:2] = moves[:repeated:2]
    room = _TOWARD_BOUND * (1 - np.sign(moves) * region.center)
    room[..., discrete] = np.inf
    points = region.center + np.clip(moves, -room, room)
    # A level is known only as well as its replications are many, so then only pairs share one.
    places = np.arange(2 * size + 1)
    within = (places + 1) // 2 if trials.aim.needs_levels else 0 * places
    numbers = np.arange(blocks)[:, None] * (within[-1] + 1) + within
    values = trials.run(points.reshape(-1, size), numbers.ravel()).reshape(blocks, len(places), -1)
    if np.isnan(values[:, 0]).all():
        return None
    changes = np.diff(values[1:repeated:2] - values[:repeated:2], axis=1)[:, np.diff(within) == 0]
    sizes = np.abs(changes[np.isfinite(changes).all(axis=2)])
    # A contrast of four runs has a mean size of 1.6 standard deviations.
    return sizes.mean(axis=0) / 1.6 if len(sizes) else np.full(values.shape[2], np.inf)


def _moves(region: Region, rng: np.random.Generator, *, singly: bool) -> FloatArray:
    """No move, then opposite moves along the region's axes or random perpendicular directions."""
    size = len(region.center)
    if singly:
        directions = 1.4 * np.eye(size)
    else:
        directions = np.sqrt(size) * np.linalg.qr(rng.standard_normal((size, size)))[0]
    moves = (directions * rng.uniform(0.5, 1.3, (size, 1))) @ region.axes.T
    return np.vstack([np.zeros(size), np.stack([moves, -moves], axis=1).reshape(-1, size)])
