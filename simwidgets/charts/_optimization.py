"""Charts of an optimization: its path over contours, its progress, and the shape where it ended."""

import itertools
from typing import Any

import altair as alt
import numpy as np
import pandas as pd

from simwidgets import _text
from simwidgets._checks import one_of
from simwidgets._result import FloatArray
from simwidgets.charts import _selection
from simwidgets.charts._base import (
    ACCENT,
    CATEGORIES,
    HEIGHT,
    INK,
    MAIN,
    MUTED,
    WIDTH,
    axis_title,
    base,
    draws,
)
from simwidgets.errors import InputError
from simwidgets.factors import Factor, decode, encode, to_points
from simwidgets.metamodels import Metamodel
from simwidgets.procedures.optimization import Optimum, Search

_GRID = 90
_BANDS = 7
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
    steps = result.path[[label == _label(result, result.best) for label in _labels(result)]]
    points = [result.start, *to_points(steps), result.best]
    coded = np.array([[encode(f, [each[f.name]])[0] for f in result._free] for each in points])
    places = _axes(result, coded, x, y)
    if len(places) == 1:
        return _profile(result, coded, places[0])
    across, up = (result._free[place] for place in places)
    encoding = {"x": alt.X("x:Q", **_axis(across)), "y": alt.Y("y:Q", **_axis(up))}

    def located(rows: FloatArray) -> pd.DataFrame:
        return pd.DataFrame(
            {"x": _natural(across, rows[:, places[0]]), "y": _natural(up, rows[:, places[1]])}
        )

    trail = located(coded).assign(step=range(len(coded)))
    runs = located(_thinned(result._tried.points)).drop_duplicates()
    layers = [
        _bands(result, coded[-1], places).encode(x2="x2:Q", y2="y2:Q", **encoding),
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
    found = _metamodel(result).canonical()
    table = found._curvatures.reset_index(drop=True)
    table["axis"] = [
        f"{place + 1}: {_direction(vector)}"
        for place, (_, vector) in enumerate(found.eigenvectors.items())
    ]
    rows = base(table).encode(y=alt.Y("axis:N", title=None, sort=None, axis={"labelLimit": 220}))
    across = alt.X("estimate:Q", title=f"Curvature of {result.response}", scale={"padding": 12})
    layers = [
        base(pd.DataFrame({"estimate": [0]})).mark_rule(color=MUTED).encode(across),
        rows.mark_rule(color=MAIN, strokeWidth=2).encode(x="low:Q", x2="high:Q"),
        rows.mark_point(color=MAIN, filled=True, size=70, opacity=1).encode(across),
    ]
    title = alt.Title(
        f"Around the best settings: {f'a {result.shape}' if result.shape else 'no clear shape'}",
        subtitle=[
            "Above zero it curves up; below, down; at zero it is straight.",
            *_caveat(result),
        ],
    )
    return alt.layer(*layers).properties(width=WIDTH - 120, height=alt.Step(28), title=title)


@draws(Optimum, "ridge")
def ridge(result: Optimum) -> Any:
    """The best that the quadratic predicts at each distance from its center, and where."""
    found = _metamodel(result).ridge(goal=str(result.goal))
    across = alt.X("radius:Q", title="Distance from the center (coded)", scale={"nice": False})
    predictions = base(found.predictions.reset_index()).encode(across)
    up = alt.Y("estimate:Q", title=result.response, scale=alt.Scale(zero=False))
    band = predictions.mark_area(color=MAIN, opacity=0.2).encode(y="low:Q", y2="high:Q")
    moves = pd.concat(
        pd.DataFrame({"radius": values.index, "coded": values.to_numpy(), "factor": name})
        for name, values in found.coded.items()
    )
    color = alt.Color("factor:N", scale={"range": CATEGORIES}, title=None, sort=None)
    settings = base(moves).mark_line().encode(across, alt.Y("coded:Q", title="Setting (coded)"))
    size = {"width": WIDTH - 80, "height": HEIGHT * 2 // 3}
    return alt.vconcat(
        alt.layer(predictions.mark_line(color=MAIN).encode(up), band).properties(**size),
        settings.encode(
            color, strokeDash=alt.StrokeDash("factor:N", title=None, sort=None)
        ).properties(**size),
        title=alt.Title("The ridge: the best at each distance", subtitle=_caveat(result)),
    )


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


def _caveat(result: Optimum) -> list[str]:
    test = _metamodel(result).lack_of_fit
    poor = test is not None and test.p_value < 0.05
    return ["The quadratic fits poorly here, so this is only a rough guide."] * poor


def _direction(vector: pd.Series) -> str:
    largest = vector.abs().nlargest(3)
    parts = [f"{vector[name]:+.2f} {name}" for name in largest.index if largest[name] > 0.2]
    return " ".join(parts).removeprefix("+")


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
        raise InputError(f"x and y are both {x!r}. Give two different factors.")
    moved = np.argsort(-np.abs(coded[-1] - coded[0]), kind="stable")
    spare = sorted([int(place) for place in moved if place not in asked][: asked.count(None)])
    return [
        spare.pop(0) if place is None else place for place in asked if place is not None or spare
    ]


def _natural(factor: Factor, coded: FloatArray) -> FloatArray:
    """Settings with the gaps between integers and levels filled in."""
    smooth = Factor(factor.name, factor.low, factor.high, scale=factor.scale)
    return np.asarray(decode(smooth, coded))


def _axis(factor: Factor) -> dict[str, Any]:
    kind: Any = "log" if factor.scale == "log" else "linear"
    return {
        "title": axis_title(factor),
        "scale": alt.Scale(type=kind, domain=[factor.low, factor.high], nice=False, zero=False),
        "axis": alt.Axis(
            grid=False, tickCount=6, tickMinStep=1 if factor.integer else alt.Undefined
        ),
    }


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
    table = pd.DataFrame({"x": _natural(factor, along), "y": tried.smoothed(along[:, None])})
    runs = pd.DataFrame(
        {"x": _natural(factor, _thinned(tried.points)[:, place]), "y": _thinned(tried.values)}
    )
    encoding = {
        "x": alt.X("x:Q", **_axis(factor)),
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


def _bands(result: Search, best: FloatArray, places: list[int]) -> Any:
    """Filled contours, as one rectangle for each stretch of a grid's row within one band."""
    assert result._tried is not None
    edges = np.linspace(-1, 1, _GRID + 1)
    middles = (edges[1:] + edges[:-1]) / 2
    grid = np.tile(best, (_GRID * _GRID, 1))
    grid[:, places] = np.stack(np.meshgrid(middles, middles), axis=-1).reshape(-1, 2)
    heights = result._tried.smoothed(grid)
    # The bands are narrowest where the response is best, since that is where the search went.
    shares = np.linspace(0, 1, _BANDS + 1)[1:-1] ** (2 if isinstance(result.goal, str) else 1)
    cuts = np.quantile(heights, 1 - shares[::-1] if result.goal == "maximize" else shares)
    step = max(float(np.diff(cuts).min()), 1e-9 * float(np.abs(cuts).max()), 1e-300)
    cuts = np.unique(np.round(cuts, -int(np.floor(np.log10(step / 2)))))
    words = [_text.supported(cut, 5 * step) for cut in cuts]
    labels = [
        f"under {words[0]}",
        *(f"{low} to {high}" for low, high in itertools.pairwise(words)),
        f"over {words[-1]}",
    ]
    bands = np.searchsorted(cuts, heights).reshape(_GRID, _GRID)
    rows, firsts = np.nonzero(np.diff(bands, axis=1, prepend=-1))
    lasts = np.nonzero(np.diff(bands, axis=1, append=-1))[1]
    across, up = (_natural(result._free[place], edges) for place in places)
    cells = pd.DataFrame(
        {"x": across[firsts], "x2": across[lasts + 1], "y": up[rows], "y2": up[rows + 1]}
    ).assign(band=np.array(labels)[bands[rows, firsts]])
    # Mid-tones, so that ink and the accent read on them in both themes. The best is strongest.
    tones = np.linspace([59, 130, 208], [205, 214, 226], len(labels)).astype(int)
    colors = [f"rgb({red},{green},{blue})" for red, green, blue in tones]
    scale = alt.Scale(domain=labels, range=colors[:: -1 if result.goal == "maximize" else 1])
    legend = alt.Legend(title=result.response, titleLimit=110)
    return (
        base(cells)
        .mark_rect(strokeWidth=0.7, clip=True)
        .encode(fill=alt.Fill("band:N", scale=scale, legend=legend))
        .encode(stroke=alt.Stroke("band:N", scale=scale, legend=None))
    )
