"""The default search: response surfaces in a region that follows the optimum and fits its shape.

A race among points from all over the ranges chooses where to begin. Each stage then runs mirrored
points around the best guess, fits a polynomial to every run so far that is near enough, and moves
to its best point. The region narrows in the directions where the response bends by more than the
noise or is far from quadratic, and widens where the noise hides its bend. The idea is that of
Chang, Hong and Wan (2013), "Stochastic trust-region response-surface method (STRONG)".
"""

import math
from collections.abc import Sequence

import numpy as np
from scipy.optimize import nnls

from simwidgets._result import FloatArray
from simwidgets.procedures.optimization._polynomial import Polynomial, fit_polynomial
from simwidgets.procedures.optimization._region import Region
from simwidgets.procedures.optimization._step import Step
from simwidgets.procedures.optimization._trials import Trials, means

T = dict(
    open=0.08, tw=3,
    stages=14,
    width=0.3,
    rise=0.7,
    power=0.25,
    misfit=6.0,
    grow=1.25,
    shrink=0.6,
    caution=0.7,
    reach=1.3,
    close=0.1,
    mis=0.7,
    rp=0.3,
    room=0.85,
    pure=1.5,
    last=0.7,
    bold=0.5,
    back=0.3,
    rej=0.7,
    z=1.5,
    crn=0.7,
)


def least_runs(size: int) -> int:
    return 4 * (2 * size + 1)


def trust_region(trials: Trials) -> FloatArray:
    space = trials.space
    center = _opening(trials, int(T["open"] * trials.left))
    region = Region(center, T["width"] * np.eye(space.size))
    region = region.stretched(np.eye(space.size), center, space.steps(center))
    block = 2 * space.size + 1
    closing = int(T["close"] * trials.left) if space.discrete else 0
    stages = T["stages"] * max(trials.left / 400, 1) ** 0.3
    designs = max(round(trials.left / stages / block / 2), 1)
    proven = [center]
    while trials.left - closing >= block + 4 and not region.collapsed:
        noise = _sample(trials, region, min(2 * designs, (trials.left - closing - 4) // block))
        if noise is not None:
            last = trials.left - closing < block + 4
            previous = proven[-1]
            proven.append(region.center)
            region = _move(trials, region, noise, previous, last)
        else:
            center = space.snap((region.center + proven[-1]) / 2)
            region = region.stretched(0.7 * np.eye(space.size), center, space.steps(center))
        if not trials.finished.all():
            closing = max(closing, min(trials.budget // 20 + 4, trials.left))
    if not closing:
        return region.center
    best, estimate = trials.race(np.array([region.center, *proven[::-1][:5]]), trials.left)
    trials.guess(best, estimate, "Comparing the last guesses")
    return best


def _opening(trials: Trials, runs: int) -> FloatArray:
    """The best of the start, the middle and a Latin hypercube."""
    size, count = trials.space.size, runs // 4
    if count < 2:
        return trials.space.start
    strata = trials.rng.permuted(np.tile(np.arange(count), (size, 1)), axis=1).T
    spread = 2 * (strata + trials.rng.random((count, size))) / count - 1
    best, estimate = trials.race(np.vstack([trials.space.start, np.zeros(size), spread]), runs)
    trials.guess(best, estimate, "Looking over the whole range")
    return best


def _sample(trials: Trials, region: Region, blocks: int) -> FloatArray | None:
    """Run the center and points around it. Gives each response's noise, or None if the center fails.

    Each design is run twice, since only repeats tell noise from a polynomial's misfit.
    """
    size = trials.space.size
    moves = np.array([region.mirrored_moves(trials.rng) for _ in range(blocks)])
    twins = min(max(T["tw"] // size, 1), blocks // 2) if T["tw"] else 0
    moves[1 : 2 * twins : 2] = moves[: 2 * twins : 2]
    # Responses are often at their wildest on a bound, so points ease toward it.
    room = T["room"] * (1 - np.sign(moves) * region.center) + 1e-12
    eased = np.clip(moves, -room, room)
    eased[..., trials.space.discrete] = moves[..., trials.space.discrete]
    points = region.center + eased
    places = np.arange(2 * size + 1)
    # A level is known only as well as its replications are many, so then only pairs share one.
    within = (places + 1) // 2 if trials.aim.needs_levels else np.zeros_like(places)
    numbers = np.arange(blocks)[:, None] * (within[-1] + 1) + within
    values = trials.run(points.reshape(-1, size), numbers.ravel()).reshape(blocks, len(places), -1)
    if np.isnan(values[:, 0]).all():
        return None
    changes = values[1 : 2 * twins : 2] - values[: 2 * twins : 2]
    if trials.aim.needs_levels:
        contrasts = changes[:, 1::2] - changes[:, 2::2]
    else:
        contrasts = np.diff(changes, axis=1)
    sizes = np.abs(contrasts[np.isfinite(contrasts).all(axis=2)])
    # A contrast of four runs has a mean size of 1.6 standard deviations.
    return sizes.mean(axis=0) / 1.6 if len(sizes) else np.full(values.shape[2], np.inf)


def _move(
    trials: Trials, region: Region, noise: FloatArray, previous: FloatArray, last: bool
) -> Region:
    space, aim = trials.space, trials.aim
    nearness = region.nearness(trials.points)
    near = trials.finished & (nearness > 0.01)
    local = region.local(trials.points[near])
    surfaces = [
        fit_polynomial(local, values, trials.replications[near], nearness[near])
        for values in trials.values[near].T
    ]
    coefficients = np.column_stack([each.coefficients for each in surfaces])
    origin = np.zeros((1, space.size))
    reach = (T["last"] if last else T["reach"]) * math.sqrt(space.size)
    step = Step(
        space,
        aim,
        region,
        predict=lambda points: surfaces[0].basis(points) @ coefficients,
        spreads=np.array([each.spread for each in surfaces]),
        margins=np.array([2 * each.error(origin)[0] for each in surfaces[1:]]),
        reach=reach + 0.5 * bool(space.discrete),
        caution=T["caution"] * surfaces[0].doubt(2) if aim.target is None else 0,
    )
    center = step.best(trials.points[near][-200:])
    move = region.local(center[None])
    weights, held_back = _binding(step, surfaces, center)
    noise = np.clip(
        T["pure"] * noise,
        [1e-3 * each.noise for each in surfaces],
        [each.noise for each in surfaces],
    )
    wanted = T["rise"] * math.hypot(*(weights * noise)) * (100 / nearness.sum()) ** T["rp"]
    wanted *= surfaces[0].unshared ** T["crn"]
    onward = move[0] @ region.local(previous[None])[0] <= 0
    stretch = _stretch(surfaces, weights, held_back, move[0] / reach * onward, wanted)
    bold = (
        np.linalg.norm(move) > T["bold"] * math.sqrt(space.size)
        or (abs(center[center != region.center]) == 1).any()
    )
    if bold and trials.left >= 4 and _worse(trials, center, region.center, weights, noise):
        center = (
            region.center
            if last
            else space.snap(region.center + T["back"] * (center - region.center))
        )
        stretch = T["rej"] * np.eye(space.size)
    estimate = float(surfaces[0](region.local(center[None]))[0])
    trials.guess(center, estimate, "Following the response surface")
    return region.stretched(stretch, center, space.steps(center))


def _worse(
    trials: Trials, new: FloatArray, old: FloatArray, weights: FloatArray, noise: FloatArray
) -> bool:
    """Whether a quick check shows that the polynomials misled."""
    there, here = means(trials.replicate(np.array([new, old]), 2))
    harm = weights @ (there - here)
    if trials.aim.target is not None:
        harm = trials.aim.loss(there) - trials.aim.loss(here)
    return bool(np.isnan(there[0]) or harm > T["z"] * math.hypot(*(weights * noise)))


def _binding(
    step: Step, surfaces: Sequence[Polynomial], center: FloatArray
) -> tuple[FloatArray, FloatArray]:
    """Each response's weight in the Lagrangian, and the slopes that bounds and limits hold back."""
    aim, weights = step.aim, np.zeros(len(surfaces))
    weights[0] = aim.sign
    if aim.target is not None:
        return weights, surfaces[0].gradient[None]
    means = step.predict(step.region.local(center[None]))[0]
    tight = np.flatnonzero(aim.slack(means, step.margins) < 0.01 * step.spreads[1:])
    sides = [
        1
        if aim.limits[each].high - means[each + 1] < means[each + 1] - aim.limits[each].low
        else -1
        for each in tight
    ]
    outward = [side * surfaces[each + 1].gradient for each, side in zip(tight, sides, strict=True)]
    outward += [center[each] * step.region.axes[each] for each in np.flatnonzero(abs(center) == 1)]
    if not outward:
        return weights, np.empty((0, len(center)))
    normals = np.array(outward)
    prices = nnls(normals.T, -aim.sign * surfaces[0].gradient, maxiter=1000)[0]
    weights[tight + 1] = prices[: len(tight)] * sides
    return weights, prices[:, None] * normals


def _stretch(
    surfaces: Sequence[Polynomial],
    weights: FloatArray,
    held_back: FloatArray,
    move: FloatArray,
    wanted: float,
) -> FloatArray:
    """The map to a region across which the response rises by about its noise in each direction."""
    size = len(move)
    values, vectors = np.linalg.eigh(np.tensordot(weights, [each.bend for each in surfaces], 1))
    rise = (vectors * np.abs(values)) @ vectors.T
    for slope in held_back:
        rise += np.outer(slope, slope) / (2 * np.linalg.norm(slope) or 1)
    values, vectors = np.linalg.eigh(rise / wanted)
    factors = np.clip(np.maximum(values, 1e-9) ** -T["power"], T["shrink"], T["grow"])
    stretch = (vectors * factors) @ vectors.T
    misfit = np.max([each.misfit() for each, used in zip(surfaces, weights) if used], axis=0)
    narrowing = np.clip((T["misfit"] / np.maximum(misfit, 1e-9)) ** 0.25, T["mis"], 1)
    narrowing = np.where(narrowing < 1, np.minimum(narrowing / np.diag(stretch), 1), 1)
    stretch = narrowing[:, None] * stretch
    # A search that is still traveling must not lose its stride.
    length = float(np.linalg.norm(move))
    if length > 0.5:
        direction = move / length
        kept = float(np.linalg.norm(direction @ stretch))
        more = max(min(length, 1) * 1.3 / kept - 1, 0)
        stretch = (np.eye(size) + more * np.outer(direction, direction)) @ stretch
    return np.asarray(stretch)
