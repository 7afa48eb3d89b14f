"""The central composite design: a cube, axial points and the center."""

import dataclasses
from collections.abc import Sequence
from typing import Any

import numpy as np

from simwidgets._checks import one_of, positive, whole
from simwidgets._result import FloatArray
from simwidgets._text import listing, number, quoted
from simwidgets.advice import Advice
from simwidgets.designs._design import Design, checked_start, from_coded
from simwidgets.designs._fraction_table import best_columns
from simwidgets.designs._fractional import fewest_bits, fraction
from simwidgets.designs._levels import middle, require_middle
from simwidgets.designs._limits import check_size, columns
from simwidgets.designs._recipe import recipe
from simwidgets.errors import InputError
from simwidgets.factors import Factor, FactorsLike, as_factors
from simwidgets.terms import clashes, parse_terms

MAX_COMPOSITE_FACTORS = 40
_NAMES = {"face": "Face-centered", "rotatable": "Rotatable", "orthogonal": "Orthogonal"}


def central_composite(
    factors: FactorsLike,
    *,
    alpha: str | float = "face",
    center: int | None = None,
    start: Design | None = None,
    outside: bool = False,
) -> Design:
    """A resolution V cube with axial and center points, for a quadratic (Box and Wilson 1951).

    `alpha` is the axial points' distance over the cube's: "face" (1), "rotatable", "orthogonal"
    or a number. The design is shrunk to fit the ranges, unless `outside` lets the axial points
    leave them. `start` is a cube already run, to which the other points are added. There is one
    center point unless told, since replications measure the noise.

    >>> len(central_composite(3))
    15
    """
    chosen = as_factors(factors)
    require_middle(chosen, "A central composite")
    size = whole("The number of factors in a composite", len(chosen), most=MAX_COMPOSITE_FACTORS)
    kept = None if start is None else checked_start(start, chosen)
    cube = fraction(best_columns(size, fewest_bits(size, 5))) if kept is None else kept._matrix
    corners = cube[(cube != [middle(each) for each in chosen]).any(axis=1)]
    center = None if center is None else whole("center", center, least=0)
    centers = int(len(corners) == len(cube)) if center is None else center
    points = len(cube) + 2 * size + centers
    check_size(points, size)
    alpha = one_of("alpha", alpha, _NAMES) if isinstance(alpha, str) else positive("alpha", alpha)
    distance = _distance(alpha, len(corners), points)
    shrink = 1 if outside or kept is not None else max(distance, 1)
    reach = np.abs(cube).max(axis=0) * distance / shrink
    if kept is not None:
        reach = np.ones(size) if alpha == "face" else reach
        _check_reach(chosen, reach, outside)
    axial = np.repeat(np.diag(reach), 2, axis=0) * np.tile([[-1], [1]], (size, 1))
    if size == 1 and distance == 1 and kept is None:
        axial = axial[:0]  # They would only repeat the cube.
    coded = np.vstack([cube / shrink] * (kept is None) + [axial, np.zeros((centers, size))])
    made = recipe(
        "central_composite",
        alpha=None if alpha == "face" else alpha,
        center=center,
        outside=bool(outside) or None,
        start=kept,
    )
    name = f"{_NAMES.get(str(alpha), 'Central')} composite"
    return with_surface_advice(from_coded(chosen, coded, name, made, start=kept), coded)


def _distance(alpha: Any, corners: int, points: int) -> float:
    if alpha == "rotatable":
        return float(corners**0.25)
    if alpha == "orthogonal":
        return float((((corners * points) ** 0.5 - corners) / 2) ** 0.5)
    return 1.0 if alpha == "face" else float(alpha)


def _check_reach(factors: Sequence[Factor], reach: FloatArray, outside: bool) -> None:
    if not reach.all():
        raise InputError("start must be a cube in which every factor varies.")
    if reach.max() > 1 + 1e-9 and not outside:
        raise InputError(
            f"Axial points at {number(reach.max())} would leave the range of "
            f"{quoted(factors[int(reach.argmax())].name)}, and the cube already run can't shrink. "
            "Use alpha='face', or allow it with outside=True."
        )


def with_surface_advice(design: Design, planned: FloatArray, *, quadratic: bool = True) -> Design:
    """Say how rounding moved the last points from those `planned`, and if no quadratic fits."""
    advice = []
    moved = np.abs(design._matrix[-len(planned) :] - planned).max(axis=0) > 0.05
    if moved.any():
        names = listing(design.factors[place].name for place in np.flatnonzero(moved))
        message = (
            f"Some settings of {names} were moved to the nearest value allowed, so the design is "
            "not quite symmetric. Fitting takes that into account."
        )
        advice.append(Advice("rounded", "note", message))
    terms = parse_terms("quadratic" if quadratic else [], design.factors)
    labels = [term.label for term in terms]
    if lost := clashes(columns(terms, design.factors, design._matrix), labels):
        message = (
            f"These points can't estimate a full quadratic: {listing(lost, most=4)} can't be told "
            "from other terms. Add points with d_optimal(factors, 'quadratic', runs, start=design)."
        )
        advice.append(Advice("not_estimable", "warning", message))
    return dataclasses.replace(design, advice=tuple(advice))
