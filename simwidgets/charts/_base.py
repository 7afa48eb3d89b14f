"""The table of charts, and the sizes and colors that they share.

JupyterLab draws with Vega-Lite 5.6, so compute in NumPy and keep specs simple. Vega-Lite reads
'.', '[' and ':' in a field's name as syntax, so chart data has fixed column names, and users'
names go in values and titles. Widths are fixed, since "container" freezes the tab in a widget.
"""

import inspect
import math
from collections.abc import Callable
from typing import Any, TypeVar

import altair as alt
import pandas as pd

from simwidgets._checks import one_of, unknown
from simwidgets.charts._display import AnyChart, displayable
from simwidgets.errors import InputError
from simwidgets.factors import Factor

WIDTH = 460
HEIGHT = 220

# These read on white and on JupyterLab's dark gray. INK follows the theme's text.
MAIN = "#3b82d0"
ACCENT = "#d9730d"
GOOD = "#2a9d70"
BAD = "#d64560"
MUTED = "#8a8f98"
INK = "currentColor"
CATEGORIES = [MAIN, ACCENT, GOOD, "#a56cd6", BAD, "#1fa3b5", "#a8932a", MUTED]
SEQUENTIAL = "viridis"
DIVERGING = [MAIN, "#8a8f9822", ACCENT]  # Negative, zero (nearly clear), positive.

Drawing = TypeVar("Drawing", bound=Callable[..., Any])
_CHARTS: dict[type, dict[str, Callable[..., Any]]] = {}


def draws(result_type: type, kind: str) -> Callable[[Drawing], Drawing]:
    """Register `function(result, **options)`. A type's first chart is its default."""

    def register(function: Drawing) -> Drawing:
        _CHARTS.setdefault(result_type, {})[kind] = function
        return function

    return register


def _charts_of(result: object) -> dict[str, Callable[..., Any]]:
    return next((_CHARTS[each] for each in type(result).__mro__ if each in _CHARTS), {})


def kinds(result: object) -> list[str]:
    """The names of the charts that a result has."""
    return list(_charts_of(result))


def plot(result: object, kind: str | None = None, **options: Any) -> AnyChart:
    """Draw any result, as an Altair chart that needs no internet.

    Some results have several charts, chosen by `kind`; a wrong `kind` lists them.

    >>> import simwidgets as sw
    >>> chart = sw.plot(sw.designs.full_factorial(2))
    >>> "vega-lite" in chart.to_dict()["$schema"]
    True
    """
    if hasattr(result, "_to_draw"):  # A study or a step, which stands for its result.
        result = result._to_draw()
    charts = _charts_of(result)
    if not charts:
        raise InputError(
            f"plot draws simwidgets' results, such as a design, runs, an interval or a metamodel, "
            f"not a {type(result).__name__}. For a series, plot confidence_interval(series)."
        )
    draw = charts[next(iter(charts)) if kind is None else one_of("chart", kind, charts)]
    signature = inspect.signature(draw)
    if not any(each.kind is each.VAR_KEYWORD for each in signature.parameters.values()):
        known = list(signature.parameters)[1:]
        for name in options.keys() - known:
            raise unknown("option of this chart", name, known)
    return displayable(draw(result, **options))


def base(frame: pd.DataFrame) -> alt.Chart:
    """A chart of a small table, whatever data transformer the user has turned on.

    Encodings must state their types, as in "x:Q".
    """
    # JSON has no NaN or infinity.
    known = frame.notna() & ~frame.isin([math.inf, -math.inf])
    return alt.Chart({"values": frame.astype(object).where(known, None).to_dict("records")})


def axis_title(factor: Factor) -> str:
    return f"{factor.name} ({factor.unit})" if factor.unit else factor.name
