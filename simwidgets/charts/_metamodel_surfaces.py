"""Charts of the surface that a metamodel predicts."""

from collections.abc import Mapping, Sequence
from typing import Any

import altair as alt
import numpy as np
import pandas as pd

from simwidgets import _text
from simwidgets._result import FloatArray
from simwidgets.charts._base import (
    ACCENT,
    CATEGORIES,
    HEIGHT,
    MAIN,
    SEQUENTIAL,
    WIDTH,
    axis_title,
    base,
    draws,
)
from simwidgets.charts._metamodel_parts import (
    NUMBER,
    factor_axis,
    interval_note,
    intervals,
    tooltips,
)
from simwidgets.errors import InputError
from simwidgets.factors import Factor, to_points
from simwidgets.metamodels import Canonical, Metamodel, Path, Predictions
from simwidgets.metamodels._basis import unrounded
from simwidgets.metamodels._slices import grid, pick, steps, typical_levels
from simwidgets.metamodels._surface import base_point

MOST_PROFILED = 8
_CELLS = 30
_FREE = alt.Scale(zero=False)
At = Mapping[str, Any] | None


def ranked_factors(metamodel: Metamodel) -> list[str]:
    """The factors' names, those with the largest effect first."""
    names = [*metamodel._effects()["factor"], *(factor.name for factor in metamodel.factors)]
    return list(dict.fromkeys(names))


def strongest_pair(metamodel: Metamodel) -> list[str]:
    """The factors' names, the two with the largest interaction first."""
    basis, sizes = metamodel._fitted.basis, metamodel.coefficients["estimate"].abs().to_numpy()
    pairs = [place for place, term in enumerate(basis.terms) if len(term.parts) == 2]
    parts = basis.terms[max(pairs, key=lambda place: sizes[place])].parts if pairs else ()
    known = [basis.factors[part.factor] for part in parts if part.factor < len(basis.factors)]
    first = [each.name for each in sorted(known, key=lambda factor: factor.qualitative)]
    return list(dict.fromkeys([*first, *ranked_factors(metamodel)]))


def _held(metamodel: Metamodel, at: At) -> dict[str, Any]:
    fitted = metamodel._fitted
    return to_points(fitted.basis.natural(base_point(fitted, at)[None]))[0]


def _others(metamodel: Metamodel, at: At, shown: Sequence[Factor]) -> str:
    names = [factor.name for factor in shown]
    held = {name: value for name, value in _held(metamodel, at).items() if name not in names}
    return f" Held: {_text.settings(held, most=3)}." if held else ""


@draws(Metamodel, "interaction")
def interaction(
    metamodel: Metamodel, *, x: str | None = None, by: str | None = None, at: At = None
) -> Any:
    """The response along `x` at several levels of `by`. Lines that aren't parallel interact."""
    across, lines = pick(metamodel._fitted, [x, by], strongest_pair(metamodel))
    table = grid(
        metamodel._fitted, [(across, steps(across, 21)), (lines, typical_levels(lines))], at
    )
    table["label"] = list(map(_text.setting, table.pop("y").tolist()))
    if across.qualitative:
        table["x"] = table["x"].map(str)
    order = list(dict.fromkeys(table["label"]))
    legend = alt.Legend(title=axis_title(lines), symbolType="stroke", symbolOpacity=1)
    palette = alt.Scale(domain=order, range=CATEGORIES)
    marks = base(table).encode(x=factor_axis(across, alt.X, "x"))
    band = marks.mark_rule(opacity=0.6) if across.qualitative else marks.mark_area(opacity=0.15)
    curve = marks.mark_line(point=across.qualitative).encode(
        y=alt.Y("estimate:Q", title=metamodel.response, scale=_FREE),
        color=alt.Color("label:N", scale=palette, legend=legend),
        strokeDash=alt.StrokeDash("label:N", scale=alt.Scale(domain=order), legend=legend),
        tooltip=tooltips("estimate", "low", "high"),
    )
    band = band.encode(
        y="low:Q", y2="high:Q", color=alt.Color("label:N", scale=palette, legend=None)
    )
    note = f"{_text.percent(metamodel.level)} intervals.{_others(metamodel, at, [across, lines])}"
    title = alt.Title(f"Does the effect of {across.name} depend on {lines.name}?", subtitle=note)
    # Otherwise the band's lack of a legend would remove the lines' too.
    chart = alt.layer(band, curve).resolve_scale(color="independent", strokeDash="independent")
    return chart.properties(width=WIDTH - 40, height=HEIGHT, title=title)


@draws(Metamodel, "profile")
def profile(metamodel: Metamodel, *, at: At = None, factors: Sequence[str] | None = None) -> Any:
    """The response along each factor, with its band, while the others stay `at` their settings."""
    fitted = metamodel._fitted
    names = [factors] if isinstance(factors, str) else factors
    shown = pick(
        fitted, list(dict.fromkeys(names or ranked_factors(metamodel)))[:MOST_PROFILED], []
    )
    here, held = base_point(fitted, at), _held(metamodel, at)
    panels: dict[bool, list[pd.DataFrame]] = {}
    for factor in sorted(shown, key=metamodel.factors.index):
        values = np.append(steps(factor, 21), here[metamodel.factors.index(factor)])
        table = grid(fitted, [(factor, values)], at).assign(label=factor.name, here=np.nan)
        table["order"] = metamodel.factors.index(factor)
        table.loc[len(values) - 1, "here"] = table["estimate"].iloc[-1]
        if factor.qualitative:
            table["x"] = table["x"].map(str)
        panels.setdefault(factor.qualitative, []).append(table)
    rows = [_panels(pd.concat(panels[kind]), kind, metamodel.response) for kind in sorted(panels)]
    note = f"{_text.percent(metamodel.level)} intervals. Diamond: {_text.settings(held, most=3)}."
    chart = (alt.hconcat if len(shown) <= 4 else alt.vconcat)(*rows).resolve_scale(y="shared")
    return chart.properties(
        title=alt.Title(f"{metamodel.response} along each factor", subtitle=note)
    )


def _panels(table: pd.DataFrame, qualitative: bool, response: str) -> Any:
    axis = alt.Axis(labelAngle=0, tickCount=3, labelOverlap=True, labelSeparation=6, labelLimit=70)
    if qualitative:
        x = alt.X("x:N", title=None, sort=None, axis=axis)
    else:
        x = alt.X("x:Q", title=None, scale=alt.Scale(zero=False, nice=False), axis=axis)
    marks = alt.Chart().encode(x=x)
    band = marks.mark_rule(color=MAIN) if qualitative else marks.mark_area(color=MAIN, opacity=0.2)
    curve = (
        marks.mark_point(color=MAIN, filled=True) if qualitative else marks.mark_line(color=MAIN)
    )
    layers = alt.layer(
        band.encode(y=alt.Y("low:Q", title=response, scale=_FREE), y2="high:Q"),
        curve.encode(y="estimate:Q", tooltip=tooltips("estimate", "low", "high")),
        marks.mark_point(color=ACCENT, filled=True, shape="diamond", size=110, opacity=1).encode(
            y="here:Q"
        ),
    )
    header = alt.Header(labelLimit=155, labelFontSize=12)
    facet = alt.Facet(
        "label:N", title=None, sort=alt.EncodingSortField("order", "min"), header=header
    )
    panels = layers.properties(width=150, height=150).facet(facet, data=base(table).data, columns=4)
    return panels.resolve_scale(x="independent")


@draws(Metamodel, "contour")
def contour(
    metamodel: Metamodel, *, x: str | None = None, y: str | None = None, at: At = None
) -> Any:
    """The response over two numeric factors, with the points that ran."""
    fitted = metamodel._fitted
    numeric = [factor.name for factor in metamodel.factors if not factor.qualitative]
    if len(numeric) < 2:
        raise InputError("Contours need two numeric factors. Use 'interaction' or 'profile'.")
    ranked = [name for name in ranked_factors(metamodel) if name in numeric]
    across, up = pick(fitted, [x, y], ranked)
    if across.qualitative or up.qualitative:
        raise InputError(
            "Contours need two numeric factors. For a qualitative one, use 'interaction'."
        )
    edges = np.linspace(-1, 1, _CELLS + 1)
    nodes = grid(fitted, [(across, edges), (up, edges)], at)["estimate"].to_numpy()
    nodes = np.where(np.isfinite(nodes), nodes, np.nan).reshape(len(edges), -1)
    xs, ys = (unrounded(factor, edges) for factor in (across, up))
    column, row = (each.ravel() for each in np.indices((_CELLS, _CELLS)))
    middles = (nodes[:-1, :-1] + nodes[1:, :-1] + nodes[:-1, 1:] + nodes[1:, 1:]) / 4
    cells = {"x": xs[column], "x2": xs[column + 1], "y": ys[row], "y2": ys[row + 1]}
    place = {"x": factor_axis(across, alt.X, "x"), "y": factor_axis(up, alt.Y, "y")}
    shades = alt.Scale(scheme=SEQUENTIAL)  # type: ignore[arg-type]
    # A stroke of the cell's own color closes the hairline gaps between cells.
    colors = base(pd.DataFrame(cells | {"estimate": middles.ravel()})).mark_rect(strokeWidth=0.8)
    colors = colors.encode(
        x2="x2:Q",
        y2="y2:Q",
        fill=alt.Fill("estimate:Q", scale=shades, legend=None),
        stroke=alt.Stroke("estimate:Q", scale=shades, legend=None),
        tooltip=alt.Tooltip("estimate:Q", format=NUMBER),
        **place,
    )
    lines = contour_lines(nodes)
    for name, factor in (("x", across), ("x2", across), ("y", up), ("y2", up)):
        lines[name] = unrounded(factor, lines[name].to_numpy() / _CELLS * 2 - 1)
    labels = lines.groupby("level").apply(
        lambda part: part.sort_values(["x", "y"]).iloc[len(part) * 2 // 5], include_groups=False
    )
    labels = labels.assign(label=[_text.number(level) for level in labels.index])
    ran = (
        fitted.sample.points[[across.name, up.name]].set_axis(["x", "y"], axis=1).drop_duplicates()
    )
    ran = ran[ran["x"].between(xs[0], xs[-1]) & ran["y"].between(ys[0], ys[-1])].head(500)
    words = base(labels).encode(text="label:N", **place)
    note = f"Lighter is higher. Dots: the points that ran.{_others(metamodel, at, [across, up])}"
    return alt.layer(
        colors,
        base(lines).mark_rule(color="white", opacity=0.8).encode(x2="x2:Q", y2="y2:Q", **place),
        words.mark_text(stroke="white", strokeWidth=3, strokeJoin="round"),
        words.mark_text(color="black"),
        base(ran)
        .mark_point(fill="white", stroke="black", strokeWidth=1, opacity=1)
        .encode(**place),
    ).properties(
        width=WIDTH - 80,
        height=300,
        title=alt.Title(f"Predicted {metamodel.response}", subtitle=note, offset=10),
    )


def contour_lines(nodes: FloatArray) -> pd.DataFrame:
    """Where round levels cross each half of each cell, as segments in units of the grid."""
    column, row = (each.ravel() for each in np.indices((len(nodes) - 1, nodes.shape[1] - 1)))
    # Triangles have no ambiguous crossings, as squares do.
    xs = np.concatenate([column[:, None] + [0, 1, 0], column[:, None] + [1, 1, 0]])
    ys = np.concatenate([row[:, None] + [0, 0, 1], row[:, None] + [1, 0, 1]])
    heights, segments = nodes[xs, ys], [np.empty((0, 5))]
    whole = np.isfinite(heights).all(axis=1)
    xs, ys, heights = xs[whole], ys[whole], heights[whole]
    for level in _round_levels(heights):
        above = heights > level
        triangle, start = np.nonzero(above != np.roll(above, -1, axis=1))
        a, b = (triangle, start), (triangle, (start + 1) % 3)
        part = (level - heights[a]) / (heights[b] - heights[a])
        ends = np.column_stack([xs[a] + part * (xs[b] - xs[a]), ys[a] + part * (ys[b] - ys[a])])
        segments.append(np.column_stack([ends.reshape(-1, 4), np.full(len(ends) // 2, level)]))
    return pd.DataFrame(np.vstack(segments), columns=["x", "y", "x2", "y2", "level"])


def _round_levels(heights: FloatArray) -> FloatArray:
    if not heights.size or np.ptp(heights) <= 1e-9 * np.abs(heights).max():
        return np.empty(0)
    rough = np.ptp(heights) / 11
    unit = 10 ** np.floor(np.log10(rough))
    step = next(unit * each for each in (1, 2, 5, 10) if unit * each >= rough)
    return np.asarray(np.arange(np.floor(heights.min() / step) + 1, heights.max() / step) * step)


@draws(Canonical, "curvature")
def curvature(canonical: Canonical) -> Any:
    """How the surface bends along each of its axes."""
    labels = [
        f"{axis}, mostly {vector.abs().idxmax()}" for axis, vector in canonical.eigenvectors.items()
    ]
    return intervals(
        canonical._curvatures.assign(label=labels),
        f"The shape of {canonical._response} at its {canonical.kind}",
        "Curvature: above zero bends up, below bends down",
        interval_note(canonical._level, hollow="could be flat"),
    )


@draws(Path, "path")
def path(path: Path) -> Any:
    """The prediction along the path, beside the settings that give it."""
    x = alt.X(
        "radius:Q", title="Distance from the center, in coded units", axis=alt.Axis(tickCount=5)
    )
    marks = base(path.predictions.reset_index()).encode(x=x)
    y = alt.Y("estimate:Q", title=path._response, scale=_FREE)
    inside = f"datum.extrapolates ? 'transparent' : '{MAIN}'"
    predictions = alt.layer(
        marks.mark_area(color=MAIN, opacity=0.2).encode(y="low:Q", y2="high:Q"),
        marks.mark_line(color=MAIN).encode(y=y),
        marks.mark_point(stroke=MAIN, fill=alt.ExprRef(inside), opacity=1, size=25).encode(y=y),
    )
    moving = path.coded.abs().max().nlargest(len(CATEGORIES)).index
    table = pd.concat(
        pd.DataFrame(
            {"radius": path.coded.index, "coded": path.coded[name].to_numpy(), "label": name}
        )
        for name in moving
    )
    legend = alt.Legend(title=None)
    settings = base(table).mark_line()
    settings = settings.encode(
        x=x,
        y=alt.Y("coded:Q", title="Setting, in coded units"),
        color=alt.Color("label:N", scale=alt.Scale(range=CATEGORIES), legend=legend),
        strokeDash=alt.StrokeDash("label:N", legend=legend),
    )
    note = f"Band: the {_text.percent(path._level)} interval. Hollow: beyond the runs."
    return alt.hconcat(
        *(each.properties(width=250, height=HEIGHT) for each in (predictions, settings))
    ).properties(title=alt.Title(f"The way to {path.goal} {path._response}", subtitle=note))


@draws(Predictions, "intervals")
def predictions(table: Predictions) -> Any:
    """Each prediction with its interval."""
    rows = pd.DataFrame(table).assign(label=table.index.map(str), marked=~table["extrapolates"])
    return intervals(rows, "Predictions", "Predicted", "Hollow: beyond the runs.", reference=None)
