"""The shape of a fitted surface: its stationary point, its ridge and its steepest path."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from scipy import optimize

from simwidgets._checks import finite, one_of, unknown
from simwidgets._result import FloatArray, Result, frozen
from simwidgets._text import interval, listing, settings
from simwidgets.advice import Advice
from simwidgets.errors import InputError
from simwidgets.factors import Level, encode, to_points
from simwidgets.metamodels._fitted import Fitted

GOALS = {"minimize": -1.0, "maximize": 1.0}
MAX_RADII = 1_000


@frozen
class Canonical(Result):
    """The point where a quadratic metamodel is flat, and its shape there (Box and Wilson 1951).

    `kind` is "minimum", "maximum", "saddle", or "ridge" if some direction has no curvature.
    `eigenvalues` fall from the largest, in coded units; `eigenvectors` has a column for each.
    `prediction` holds the `estimate`, `low` and `high` at the stationary point.

    >>> import pandas as pd, simwidgets as sw
    >>> frame = pd.DataFrame({"x": [0, 1, 2, 3, 4], "y": [1.0, 0.0, 1.0, 4.0, 9.0]})
    >>> canonical = sw.fit(sw.Results.from_frame(frame, ["x"]), "y", "quadratic").canonical()
    >>> canonical.kind, canonical.stationary_point
    ('minimum', {'x': 1.0})
    """

    stationary_point: dict[str, Level]
    eigenvalues: FloatArray
    eigenvectors: pd.DataFrame
    kind: str
    prediction: dict[str, float]
    _response: str
    _level: float
    _curvatures: pd.DataFrame  # The eigenvalues with their intervals.

    @property
    def summary(self) -> str:
        """What kind of point it is, and where."""
        shape = {"saddle": "saddle, neither a minimum nor a maximum,"}.get(self.kind, self.kind)
        return (
            f"The fitted surface has a {shape} at {settings(self.stationary_point)}, where "
            f"{self._response} is {interval(**self.prediction, level=self._level)}."
        )

    def _tables(self) -> list[pd.DataFrame]:
        return [self._curvatures, self.eigenvectors]


@frozen
class Path(Result):
    """Settings at growing distances from the center, with the prediction at each.

    `points` (natural, not rounded), `coded` and `predictions` are indexed by `radius`, in coded
    units. `direction` is the unit vector, in coded units, along which the path sets out.

    >>> import pandas as pd, simwidgets as sw
    >>> frame = pd.DataFrame({"x": [0, 1, 2, 3], "y": [0.1, 0.9, 2.1, 3.0]})
    >>> sw.fit(sw.Results.from_frame(frame, ["x"])).steepest_ascent().direction
    {'x': 1.0}
    """

    points: pd.DataFrame
    coded: pd.DataFrame
    predictions: pd.DataFrame
    direction: dict[str, float]
    goal: str
    _response: str
    _level: float

    @property
    def summary(self) -> str:
        """The best point on the path that needs no extrapolation."""
        inside = ~self.predictions["extrapolates"].to_numpy()
        scores = GOALS[self.goal] * self.predictions["estimate"].to_numpy()
        best = int(np.where(inside, scores, -np.inf).argmax())
        estimate, low, high = self.predictions[["estimate", "low", "high"]].iloc[best]
        return (
            f"Along this path{' and among the runs' if inside.any() else ''}, {self._response} is "
            f"{'lowest' if self.goal == 'minimize' else 'highest'} at "
            f"{settings(to_points(self.points)[best])}: "
            f"{interval(estimate, low, high, self._level)}."
        )

    def _tables(self) -> list[pd.DataFrame]:
        return [pd.concat([self.points, self.predictions], axis=1)]


@dataclass(frozen=True)
class _Quadratic:
    """The metamodel in its free factors; a last axis runs over the coefficients."""

    base: FloatArray  # The coded center, with the held factors at their settings.
    free: list[int]
    gradient: FloatArray
    curvature: FloatArray

    def place(self, offsets: FloatArray) -> FloatArray:
        coded = np.tile(self.base, (len(offsets), 1))
        coded[:, self.free] = offsets
        return coded


def base_point(fitted: Fitted, at: Mapping[str, Any] | None) -> FloatArray:
    """The coded center, with qualitative factors at their first level, unless `at` moves them."""
    factors = {factor.name: factor for factor in fitted.basis.factors}
    if not isinstance(at, Mapping | None):
        raise InputError(f"at must be a dict such as {{'rule': 'SPT'}}, not {at!r:.80}.")
    coded = {name: -1.0 if factor.qualitative else 0.0 for name, factor in factors.items()}
    for name, value in (at or {}).items():
        if name not in factors:
            raise unknown("factor", name, factors)
        coded[name] = encode(factors[name], [value])[0]
    return np.array(list(coded.values()))


def _quadratic(fitted: Fitted, at: Mapping[str, Any] | None, *, curved_only: bool) -> _Quadratic:
    basis, base = fitted.basis, base_point(fitted, at)
    if basis.derived:
        raise InputError("With derived inputs the surface is no polynomial. Fit without derived=.")
    movable = {
        place
        for place, factor in enumerate(basis.factors)
        if not factor.qualitative and factor.name not in (at or {})
    }
    moving = [
        [part.factor for part in term.parts if part.factor in movable for _ in range(part.power)]
        for term in basis.terms
    ]
    if max(map(len, moving)) > 2:
        raise InputError("This needs terms of at most second order. Fit terms='quadratic'.")
    free = sorted({p for places in moving if len(places) > curved_only for p in places})
    if not free:
        raise InputError(
            "The metamodel has no curvature in the factors that are free to move. Fit "
            "terms='quadratic', or use steepest_ascent()."
            if curved_only
            else "No numeric factor of the metamodel is free to move. Use compare() for levels."
        )
    ones = base.copy()
    ones[free] = 1
    held = basis.matrix_at(ones[None])[0]
    gradient = np.zeros((len(free), len(moving)))
    curvature = np.zeros((len(free), len(free), len(moving)))
    for term, places in enumerate(moving):
        match [free.index(place) for place in places if place in free]:
            case [only]:
                gradient[only, term] = held[term]
            case [first, second]:
                curvature[first, second, term] += held[term] / 2
                curvature[second, first, term] += held[term] / 2
    return _Quadratic(base, free, gradient, curvature)


def canonical(fitted: Fitted, at: Mapping[str, Any] | None, doubts: list[Advice]) -> Canonical:
    surface, values = _quadratic(fitted, at, curved_only=True), fitted.estimates.values
    eigenvalues, vectors = np.linalg.eigh(surface.curvature @ values)
    eigenvalues, vectors = eigenvalues[::-1], vectors[:, ::-1]
    vectors = vectors * np.sign(vectors[np.abs(vectors).argmax(axis=0), np.arange(len(vectors))])
    flat = np.abs(eigenvalues) <= max(1e-9 * np.abs(eigenvalues).max(), fitted.sample.rounding)
    slopes = vectors.T @ (surface.gradient @ values)
    offset = vectors @ np.where(flat, 0, -slopes / (2 * np.where(flat, 1, eigenvalues)))
    signs = set(np.sign(eigenvalues) * _orientation(fitted))
    kind = "saddle" if len(signs) > 1 else "minimum" if signs == {1} else "maximum"
    # Bisgaard and Ankenman (1996): to first order, the axes can be taken as known.
    rows = np.einsum("ia,ijt,ja->at", vectors, surface.curvature, vectors)
    axes = pd.Index([f"axis {place + 1}" for place in range(len(rows))], name="curvature")
    curvatures = fitted.estimates.combine(rows).table(fitted.level_for(len(rows)), axes)
    coded = surface.place(offset[None])
    row = fitted.basis.matrix_at(coded)
    advice = list(doubts)
    if ((curvatures["low"] <= 0) & (curvatures["high"] >= 0)).any():
        message = (
            "In some direction the curvature can't be told from zero, so the kind and place of "
            "this point are in doubt, and settings along that axis may do as well. See ridge()."
        )
        advice.append(Advice("flat_direction", "warning", message))
    if fitted.extrapolates(coded, row)[0]:
        message = (
            "The stationary point lies outside the region that was run, where the metamodel is "
            "untested. Use ridge() for the best settings inside it."
        )
        advice.append(Advice("extrapolation", "warning", message))
    names = [fitted.basis.factors[place].name for place in surface.free]
    return Canonical(
        stationary_point=to_points(fitted.basis.natural(coded))[0],
        eigenvalues=eigenvalues,
        eigenvectors=pd.DataFrame(vectors, pd.Index(names, name="factor"), list(axes)),
        kind="ridge" if flat.any() else kind,
        prediction=fitted.predictions(row).iloc[0].to_dict(),
        advice=tuple(advice),
        _response=fitted.sample.response,
        _level=fitted.level,
        _curvatures=curvatures[["estimate", "low", "high"]],
    )


def _orientation(fitted: Fitted) -> float:
    """-1 if the response falls as its transformed value rises."""
    return float(np.sign(fitted.scale.slope(np.ones(1))[0]))


def path(
    fitted: Fitted,
    goal: str,
    radii: Any,
    at: Mapping[str, Any] | None,
    doubts: list[Advice],
    *,
    bend: bool,
) -> Path:
    """The ridge if the path may `bend`, or else the straight line of steepest ascent."""
    sign = GOALS[one_of("goal", goal, GOALS)] * _orientation(fitted)
    surface = _quadratic(fitted, at, curved_only=False)
    slopes = fitted.estimates.combine(surface.gradient)
    gradient = sign * slopes.estimate
    length = np.linalg.norm(gradient)
    direction = gradient / length if length > fitted.sample.rounding else 0 * gradient
    advice = list(doubts)
    if bend:
        farthest = np.linalg.norm(fitted.coded[:, surface.free], axis=1).max()
        radii = _read_radii(np.linspace(0, farthest, 21) if radii is None else radii)
        curvature = sign * surface.curvature @ fitted.estimates.values
        offsets = np.array([_best_on_sphere(gradient, curvature, radius) for radius in radii])
    else:
        radii = _read_radii(np.linspace(0, 3, 13) if radii is None else radii)
        offsets = np.outer(radii, direction)
        if not (slopes.p_value * len(gradient) < 1 - fitted.level).any():
            message = (
                "No slope can be told from zero, so this direction may be noise. Add "
                "replications, or fit a quadratic: the center may be near an optimum."
            )
            advice.append(Advice("no_slope", "warning", message))
    coded = surface.place(offsets)
    rows = fitted.basis.matrix_at(coded)
    outside = fitted.extrapolates(coded, rows)
    if outside.any():
        message = "The path leaves the region that was run. Run the model along it to check."
        advice.append(Advice("extrapolation", "note", message))
    index = pd.Index(radii, name="radius")
    names = [fitted.basis.factors[place].name for place in surface.free]
    return Path(
        points=fitted.basis.natural(coded).set_axis(index),
        coded=pd.DataFrame(offsets + 0.0, index, names),
        predictions=fitted.predictions(rows).assign(extrapolates=outside).set_axis(index),
        direction=dict(zip(names, direction.tolist(), strict=True)),
        goal=goal,
        advice=tuple(advice),
        _response=fitted.sample.response,
        _level=fitted.level,
    )


def _read_radii(radii: Any) -> FloatArray:
    given = [radii] if np.ndim(radii) == 0 else list(radii)
    if not 1 <= len(given) <= MAX_RADII:
        raise InputError(f"Give from 1 to {MAX_RADII:,} radii, not {len(given):,}.")
    if negative := [radius for radius in given if finite("A radius", radius) < 0]:
        raise InputError(f"A radius is a distance, so it can't be {listing(negative[:1])}.")
    return np.array(given, dtype=float)


def _best_on_sphere(gradient: FloatArray, curvature: FloatArray, radius: float) -> FloatArray:
    """Where g'x + x'Bx is largest at this distance (Draper 1963)."""
    if radius == 0:
        return np.zeros(len(gradient))
    size = np.linalg.norm(gradient) + radius * np.abs(curvature).max() or 1.0
    eigenvalues, vectors = np.linalg.eigh(curvature / size)
    slopes, gaps = vectors.T @ gradient / size, eigenvalues[-1] - eigenvalues

    def point(log_excess: float) -> FloatArray:
        return np.asarray(slopes / (2 * (gaps + np.exp(log_excess) / radius)))

    def overshoot(log_excess: float) -> float:
        return float(np.linalg.norm(point(log_excess)) - radius)

    least = np.log(1e-12)
    if overshoot(least) > 0:
        return np.asarray(vectors @ point(optimize.brentq(overshoot, least, 1, xtol=1e-14)))
    # With no slope along the top axis, the rest of the distance is taken along it.
    best = point(least)
    best[-1] = np.sqrt(max(radius**2 - float(best[:-1] @ best[:-1]), 0))
    return np.asarray(vectors @ best)
