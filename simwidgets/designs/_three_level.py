"""Designs on three levels that stay away from the corners."""

import itertools

import numpy as np

from simwidgets._checks import whole
from simwidgets.designs._composite import MAX_COMPOSITE_FACTORS, with_surface_advice
from simwidgets.designs._design import Design, from_coded
from simwidgets.designs._hadamard import conference
from simwidgets.designs._levels import grid, require_middle, require_two_levels, without_middle
from simwidgets.designs._limits import check_size
from simwidgets.designs._recipe import recipe
from simwidgets.errors import InputError
from simwidgets.factors import FactorsLike, as_factors

MAX_DEFINITIVE_FACTORS = 500

# Which factors move together. For other sizes, every pair does.
_BLOCKS: dict[int, list[tuple[int, ...]]] = {
    6: [(0, 1, 3), (1, 2, 4), (2, 3, 5), (0, 3, 4), (1, 4, 5), (0, 2, 5)],
    7: [(3, 4, 5), (0, 5, 6), (1, 4, 6), (0, 1, 3), (2, 3, 6), (0, 2, 4), (1, 2, 5)],
}


def box_behnken(factors: FactorsLike, *, center: int | None = None) -> Design:
    """A quadratic from points that never put all factors at an extreme (Box and Behnken 1960).

    There is one center point unless told.

    >>> len(box_behnken(3))
    13
    """
    chosen = as_factors(factors)
    require_middle(chosen, "A Box-Behnken design")
    size = whole("The number of factors here", len(chosen), most=MAX_COMPOSITE_FACTORS)
    if size < 3:
        raise InputError("A Box-Behnken design needs at least 3 factors. Use central_composite.")
    center = None if center is None else whole("center", center, least=0)
    centers = 1 if center is None else center
    blocks = _BLOCKS.get(size) or list(itertools.combinations(range(size), 2))
    corners = grid([np.array([-1.0, 1.0])] * len(blocks[0]))
    points = len(blocks) * len(corners) + centers
    check_size(points, size)
    coded = np.zeros((points, size))
    for place, block in enumerate(blocks):
        coded[place * len(corners) : (place + 1) * len(corners), block] = corners
    made = recipe("box_behnken", center=center)
    return with_surface_advice(from_coded(chosen, coded, "Box-Behnken", made), coded)


def definitive_screening(factors: FactorsLike) -> Design:
    """Main effects clear of interactions and curvature, in about two points a factor.

    After Jones and Nachtsheim (2011), built from a conference matrix (Xiao, Lin and Bai 2012).
    Factors with only two values are allowed, at the cost of one more point (2013).

    >>> len(definitive_screening(6))
    13
    """
    chosen = as_factors(factors)
    require_two_levels(chosen, "A definitive screening design")
    size = whole("The number of factors here", len(chosen), most=MAX_DEFINITIVE_FACTORS)
    two_valued = np.isin([each.name for each in chosen], without_middle(chosen))
    if two_valued.all():
        raise InputError(
            "A definitive screening design needs a factor with three or more numeric values. "
            "Use fractional_factorial(factors, resolution=4)."
        )
    matrices = map(conference, itertools.count(max(size, 4)))
    half = next(matrix for matrix in matrices if matrix is not None)[:, :size].astype(float)
    if two_valued.any():
        half = np.vstack([half, np.zeros(size)])
        half = np.where(two_valued & (half == 0), 1, half)
    pairs = np.stack([half, -half], axis=1).reshape(-1, size)
    coded = pairs if two_valued.any() else np.vstack([pairs, np.zeros(size)])
    design = from_coded(chosen, coded, "Definitive screening", recipe("definitive_screening"))
    return with_surface_advice(design, coded, quadratic=False)
