"""Orthogonal screening designs in a multiple of four runs."""

from simwidgets._checks import whole
from simwidgets._text import count, listing
from simwidgets.advice import Advice
from simwidgets.designs._design import Design, from_coded
from simwidgets.designs._hadamard import MAX_ORDER, buildable, hadamard, next_order
from simwidgets.designs._levels import require_two_levels
from simwidgets.designs._recipe import recipe
from simwidgets.errors import InputError
from simwidgets.factors import FactorsLike, as_factors


def plackett_burman(factors: FactorsLike, runs: int | None = None) -> Design:
    """Orthogonal main effects in the fewest runs, or in `runs` (Plackett and Burman 1946).

    Every multiple of 4 up to 100 can be built, and most up to 1,024.

    >>> len(plackett_burman(10))
    12
    """
    chosen = as_factors(factors)
    require_two_levels(chosen, "A Plackett-Burman design")
    size = len(chosen)
    if size >= MAX_ORDER:
        raise InputError(
            f"A Plackett-Burman design takes at most {MAX_ORDER - 1:,} factors, not {size:,}. "
            "Screen them in groups with sw.screen."
        )
    order = next_order(max(size + 1, 4))
    advice = []
    if runs is not None:
        order = runs = _checked_order(whole("runs", runs, most=MAX_ORDER), size, order)
    elif order > 100:
        message = (
            f"Above 100 runs not every multiple of 4 can be built. The next size that can, for "
            f"{size:,} factors, is {order:,} runs, and it is orthogonal like the others."
        )
        advice.append(Advice("next_size", "note", message))
    coded = hadamard(order)[:, 1 : size + 1]
    made = recipe("plackett_burman", runs=runs)
    return from_coded(chosen, coded * -coded[0], "Plackett-Burman", made, advice)


def _checked_order(runs: int, size: int, fewest: int) -> int:
    if runs < fewest:
        raise InputError(
            f"A Plackett-Burman design for {count(size, 'factor')} needs at least {fewest:,} "
            f"runs, not {runs:,}. With fewer, use d_optimal or supersaturated."
        )
    if not buildable(runs):
        near = [next(filter(buildable, range(runs, 0, -1))), next_order(runs)]
        cause = "it is not a multiple of 4" if runs % 4 else "we know no way to build it"
        raise InputError(
            f"There is no Plackett-Burman design of {runs:,} runs here: {cause}. "
            f"The nearest have {listing(near, quote=False)}."
        )
    return runs
