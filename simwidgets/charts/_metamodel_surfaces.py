"""Charts of the surface that a metamodel predicts."""

from collections.abc import Mapping, Sequence
from typing import Any

import altair as alt
import numpy as np
import pandas as pd

from simwidgets import _text
from simwidgets.charts._base import (
    ACCENT,
    CATEGORIES,
    HEIGHT,
    MAIN,
    WIDTH,
    axis_title,
    base,
    draws,
)
from simwidgets.charts._contours import Plane
from simwidgets.charts._parts import (
    factor_axis,
    interval_note,
    intervals,
    tooltips,
)
from simwidgets.errors import InputError
from simwidgets.factors import Factor, to_points
from simwidgets.metamodels import Canonical, Metamodel, Path, Predictions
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
    names = [factors] if isinstance(factors, str) else [] if factors is None else list(factors)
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
    ran = (
        fitted.sample.points[[across.name, up.name]].set_axis(["x", "y"], axis=1).drop_duplicates()
    )
    ran = ran[ran["x"].between(across.low, across.high) & ran["y"].between(up.low, up.high)]
    dots = base(ran.head(500)).mark_point(fill="white", stroke="black", strokeWidth=1, opacity=1)
    plane = Plane(across, up)
    note = f"Lighter is higher. Dots: the points that ran.{_others(metamodel, at, [across, up])}"
    layers = [plane.shades(nodes), *plane.lines(nodes), dots.encode(**plane.encoding)]
    return alt.layer(*layers).properties(
        width=WIDTH - 80,
        height=300,
        title=alt.Title(f"Predicted {metamodel.response}", subtitle=note, offset=10),
    )


@draws(Canonical, "curvature")
def curvature(canonical: Canonical) -> Any:
    """How the surface bends along each of its axes."""
    labels = [f"{axis}: {_direction(vector)}" for axis, vector in canonical.eigenvectors.items()]
    return intervals(
        canonical._curvatures.assign(label=labels),
        f"The shape of {canonical._response} at its {canonical.kind}",
        "Curvature: above zero bends up, below bends down",
        interval_note(canonical._level, hollow="could be flat"),
    )


def _direction(vector: pd.Series) -> str:
    """An axis by its main factors, such as '0.80 load -0.60 servers'."""
    largest = vector.abs().nlargest(3)
    parts = [f"{vector[name]:+.2f} {name}" for name in largest.index if largest[name] > 0.2]
    return " ".join(parts).removeprefix("+") or "many factors"


@draws(Path, "path")
def path(path: Path) -> Any:
    """The prediction along the path, above the settings that give it."""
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
    size = {"width": WIDTH - 80, "height": HEIGHT * 2 // 3}
    title = alt.Title(f"The way to {path.goal} {path._response}", subtitle=note)
    return alt.vconcat(predictions.properties(**size), settings.properties(**size), title=title)


@draws(Predictions, "intervals")
def predictions(table: Predictions) -> Any:
    """Each prediction with its interval."""
    rows = pd.DataFrame(table).assign(label=table.index.map(str), marked=~table["extrapolates"])
    return intervals(rows, "Predictions", "Predicted", "Hollow: beyond the runs.", reference=None)
