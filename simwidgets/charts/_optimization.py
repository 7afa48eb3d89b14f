"""Charts of an optimization: its path over contours, its progress, and the shape where it ended."""

from typing import Any

import altair as alt
import numpy as np
import pandas as pd

from simwidgets import _text
from simwidgets._checks import one_of
from simwidgets._result import FloatArray
from simwidgets.charts import _metamodel_surfaces, _selection
from simwidgets.charts._base import (
    ACCENT,
    CATEGORIES,
    HEIGHT,
    INK,
    MAIN,
    MUTED,
    WIDTH,
    base,
    draws,
)
from simwidgets.charts._contours import Plane
from simwidgets.charts._parts import factor_axis
from simwidgets.errors import InputError
from simwidgets.factors import encode, to_points
from simwidgets.metamodels import Metamodel
from simwidgets.metamodels._basis import unrounded
from simwidgets.metamodels._lack_of_fit import ALARM
from simwidgets.procedures.optimization import Optimum, Search

_GRID = 90
_MOST_DOTS = 600
_ENDS = {"start": "square", "best": "diamond"}


@draws(Optimum, "path")
@draws(Search, "path")
def path(result: Search, *, x: str | None = None, y: str | None = None) -> Any:
    """The runs and the best guesses, over a smooth picture of the response.

    `x` and `y` default to the two factors that moved most. The others are at their best settings.
    """
    if result._tried is None or not len(result._tried.values):
        chosen = isinstance(result, Optimum) and result.selection is not None
        return selection(result) if chosen else progress(result)
    choice = {name: result.best[name] for name in result._choices}
    steps = [point for point in to_points(result.path) if choice.items() <= point.items()]
    points = [result.start, *steps, result.best]
    coded = np.array([[encode(f, [each[f.name]])[0] for f in result._free] for each in points])
    places = _axes(result, coded, x, y)
    if len(places) == 1:
        return _profile(result, coded, places[0])
    across, up = (result._free[place] for place in places)
    plane = Plane(across, up)
    encoding = plane.encoding

    def located(rows: FloatArray) -> pd.DataFrame:
        return pd.DataFrame(
            {"x": unrounded(across, rows[:, places[0]]), "y": unrounded(up, rows[:, places[1]])}
        )

    trail = located(coded).assign(step=range(len(coded)))
    runs = located(_thinned(result._tried.points)).drop_duplicates()
    layers = [
        plane.bands(_heights(result, coded[-1], places), result.response, result.goal),
        base(runs).mark_circle(size=8, color=INK, opacity=0.35).encode(**encoding),
        base(trail)
        .mark_line(color=ACCENT, strokeWidth=2, point={"color": ACCENT, "size": 18})
        .encode(order="step:Q", **encoding),
        _ends(trail).encode(**encoding),
    ]
    return alt.layer(*layers).properties(width=WIDTH - 110, height=300, title=_title(result, 2))


@draws(Optimum, "progress")
@draws(Search, "progress")
def progress(result: Search) -> Any:
    """The response at each stage's best guess, and at the end in fresh runs."""
    table = pd.DataFrame(
        {"runs": result.path.index, "y": result.path[result.response].to_numpy()}
    ).assign(line=_labels(result))
    encoding = {
        "x": alt.X("runs:Q", title="Runs", scale=alt.Scale(padding=16, nice=False, domainMin=0)),
        "y": alt.Y("y:Q", title=result.response, scale=alt.Scale(zero=False)),
    }
    lines = base(table).mark_line(point=True, color=MAIN).encode(detail="line:N", **encoding)
    if 1 < table["line"].nunique() <= len(CATEGORIES):
        legend = alt.Legend(title=None, orient="bottom", columns=3)
        lines = lines.encode(
            color=alt.Color("line:N", scale=alt.Scale(range=CATEGORIES), legend=legend, sort=None)
        )
    layers, notes = [lines], ["Each stage's own estimate at its best guess."] * bool(len(table))
    if isinstance(result, Optimum):
        ends = [(0, "start", result.start_interval), (result.runs, "best", result.interval)]
        fresh = pd.DataFrame(
            {"runs": runs, "end": end, "y": mean.estimate, "low": mean.low, "high": mean.high}
            for runs, end, mean in ends
            if mean is not None
        )
        bars = base(fresh).mark_rule(color=INK).encode(encoding["x"], y="low:Q", y2="high:Q")
        layers += [bars, _ends(fresh).encode(**encoding)]
        notes.append(f"Bars: {_text.percent(result.interval.level)} intervals from fresh runs.")
    if not isinstance(result.goal, str):
        target = base(pd.DataFrame({"y": [result.goal]}))
        layers.append(target.mark_rule(color=INK, strokeDash=[4, 3]).encode(encoding["y"]))
        notes.append("Dashed: the target.")
    title = alt.Title("Progress", subtitle=notes)
    return alt.layer(*layers).properties(width=WIDTH, height=HEIGHT, title=title)


@draws(Optimum, "canonical")
def canonical(result: Optimum) -> Any:
    """The curvature along each principal axis of the quadratic around the best settings."""
    chart = _metamodel_surfaces.curvature(_metamodel(result).canonical())
    shape = f"a {result.shape}" if result.shape else "no clear shape"
    return _retitled(chart, f"Around the best settings: {shape}", result)


@draws(Optimum, "ridge")
def ridge(result: Optimum) -> Any:
    """The best that the quadratic predicts at each distance from its center, and where."""
    chart = _metamodel_surfaces.path(_metamodel(result).ridge(goal=str(result.goal)))
    return _retitled(chart, "The ridge: the best at each distance", result)


@draws(Optimum, "selection")
def selection(result: Any) -> Any:
    """The race among the qualitative alternatives."""
    if result.selection is None:
        raise InputError("No alternatives were raced in this optimization. Plot 'path' instead.")
    return _selection.race(result.selection)


def _metamodel(result: Optimum) -> Metamodel:
    if result.metamodel is None:
        raise InputError(
            "No quadratic was fitted around the best settings. That needs quantitative factors, "
            "no limits or target, and a larger budget. Plot 'path' instead."
        )
    return result.metamodel


def _retitled(chart: Any, title: str, result: Optimum) -> Any:
    """A chart of the quadratic, with a warning if that fits poorly."""
    notes, test = [chart.title.subtitle], _metamodel(result).lack_of_fit
    if test is not None and test.p_value < ALARM:
        notes.append("The quadratic fits poorly here, so this is only a rough guide.")
    return chart.properties(title=alt.Title(title, subtitle=notes))


def _label(result: Search, point: dict[str, Any]) -> str:
    return _text.settings({name: point[name] for name in result._choices})


def _labels(result: Search) -> list[str]:
    return [_label(result, point) for point in to_points(result.path)]


def _axes(result: Search, coded: FloatArray, x: str | None, y: str | None) -> list[int]:
    names = [each.name for each in result._free]
    asked = [
        None if n is None else names.index(one_of("searched factor", n, names)) for n in (x, y)
    ]
    if x is not None and x == y:
        raise InputError(f"x and y are both {_text.quoted(x)}. Give two different factors.")
    moved = np.argsort(-np.abs(coded[-1] - coded[0]), kind="stable")
    spare = sorted([int(place) for place in moved if place not in asked][: asked.count(None)])
    return [
        spare.pop(0) if place is None else place for place in asked if place is not None or spare
    ]


def _thinned(rows: FloatArray) -> FloatArray:
    return rows[:: -(-len(rows) // _MOST_DOTS)]


def _ends(table: pd.DataFrame) -> Any:
    ends = table if "end" in table else table.iloc[[0, -1]].assign(end=list(_ENDS))
    scale = alt.Scale(domain=list(_ENDS), range=list(_ENDS.values()))
    return (
        base(ends)
        .mark_point(size=110, fill=ACCENT, stroke=INK, strokeWidth=1.2, opacity=1)
        .encode(shape=alt.Shape("end:N", scale=scale, legend=alt.Legend(title=None)))
    )


def _title(result: Search, shown: int) -> alt.Title:
    notes = ["Dots are runs. The response is smoothed, and rough far from them."]
    if len(result._free) > shown:
        notes.append("The other factors are at their best settings.")
    within = f", with {_label(result, result.best)}" if result._choices else ""
    return alt.Title(f"The search path{within}", subtitle=notes, limit=WIDTH)


def _profile(result: Search, coded: FloatArray, place: int) -> Any:
    """With one factor, the contours are a curve."""
    tried, factor = result._tried, result._free[place]
    assert tried is not None
    grid = np.linspace(-1, 1, _GRID)
    along = np.concatenate([grid, coded[:, place]])
    table = pd.DataFrame({"x": unrounded(factor, along), "y": tried.smoothed(along[:, None])})
    runs = pd.DataFrame(
        {"x": unrounded(factor, _thinned(tried.points)[:, place]), "y": _thinned(tried.values)}
    )
    encoding = {
        "x": factor_axis(factor, alt.X, "x"),
        "y": alt.Y("y:Q", title=result.response, scale=alt.Scale(zero=False)),
    }
    layers = [
        base(runs).mark_circle(size=10, color=MUTED, opacity=0.5),
        base(table[:_GRID]).mark_line(color=MAIN),
        base(table[_GRID:]).mark_circle(color=ACCENT, size=24, opacity=1),
        _ends(table[_GRID:]),
    ]
    return alt.layer(*(layer.encode(**encoding) for layer in layers)).properties(
        width=WIDTH - 60, height=HEIGHT, title=_title(result, 1)
    )


def _heights(result: Search, best: FloatArray, places: list[int]) -> FloatArray:
    """The smoothed response at the middles of a grid's cells, over two of the factors."""
    assert result._tried is not None
    middles = (np.arange(_GRID) + 0.5) / _GRID * 2 - 1
    grid = np.tile(best, (_GRID * _GRID, 1))
    grid[:, places] = np.stack(np.meshgrid(middles, middles, indexing="ij"), axis=-1).reshape(-1, 2)
    return result._tried.smoothed(grid).reshape(_GRID, _GRID)
