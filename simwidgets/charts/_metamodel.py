"""Charts of a metamodel's estimates, and of how well it fits."""

from typing import Any

import altair as alt
import numpy as np
import pandas as pd
from scipy import special

from simwidgets import _text
from simwidgets.charts._base import BAD, HEIGHT, INK, MAIN, MUTED, WIDTH, base, draws
from simwidgets.charts._parts import (
    MOST_MARKS,
    MOST_ROWS,
    interval_note,
    intervals,
    point_labels,
    rule_at,
    tooltips,
)
from simwidgets.errors import InputError
from simwidgets.metamodels import FitComparison, LackOfFit, Metamodel, Validation

_FREE = alt.Scale(zero=False, padding=12, nice=False)


def _note(metamodel: Metamodel) -> str:
    if metamodel.coefficients["low"].isna().all():
        return "These runs give no intervals."
    return interval_note(metamodel.level, joint=metamodel._fitted.joint)


@draws(Metamodel, "effects")
def effects(metamodel: Metamodel) -> Any:
    """The change in the response from each factor's low to its high."""
    table = metamodel._effects()
    if table.empty:
        return coefficients(metamodel)
    ends = zip(table["factor"], table["start"], table["end"], strict=True)
    table["label"] = [f"{name}: {_text.setting(a)} to {_text.setting(b)}" for name, a, b in ends]
    response = metamodel.response
    return intervals(table, f"What moves {response}", f"Change in {response}", _note(metamodel))


@draws(Metamodel, "coefficients")
def coefficients(metamodel: Metamodel) -> Any:
    """Each term's coefficient in coded units, the largest first."""
    table = metamodel.coefficients
    table = table.iloc[1:] if len(table) > 1 else table
    table = table.iloc[np.argsort(-table["estimate"].abs().to_numpy(), kind="stable")]
    title = f"Terms of {metamodel._fitted.scaled_response}"
    table = table.assign(label=table.index)
    return intervals(table, title, "Coefficient, in coded units", _note(metamodel))


@draws(Metamodel, "half_normal")
def half_normal(metamodel: Metamodel) -> Any:
    """Daniel's (1959) plot: mere noise lies on the line, and real terms to its right."""
    table = metamodel.coefficients.iloc[1:]
    if table.empty:
        raise InputError("A half-normal plot needs terms besides the intercept.")
    lengths = np.linalg.norm(metamodel._fitted.squares.root()[1:], axis=1)
    sizes = table["estimate"].abs() * lengths.min() / lengths
    table = table.assign(size=sizes, label=table.index).sort_values("size", kind="stable")
    table["quantile"] = special.ndtri(0.5 + (np.arange(len(table)) + 0.5) / len(table) / 2)
    slope = 1.5 * table["size"].median()
    slope = 1.5 * table["size"][table["size"] <= 2.5 * slope].median()
    judged = table["p_value"].notna().any()
    clear = table["p_value"] < 1 - metamodel.level if judged else table["size"] > 2.5 * slope
    table["fill"] = np.where(clear, MAIN, "transparent")
    x = alt.X("size:Q", title="Size of the coefficient", axis=alt.Axis(tickCount=6))
    y = alt.Y("quantile:Q", title="Half-normal quantile")
    columns = ["label", "estimate", "size", "quantile", "fill"]
    dots = base(table[columns]).mark_point(size=55, opacity=1, stroke=MAIN)
    dots = dots.encode(x, y, fill=alt.Fill("fill:N", scale=None), tooltip=tooltips("estimate"))
    top = table["quantile"].max()
    line = base(pd.DataFrame({"size": [0, slope * top], "quantile": [0, top]}))
    names = base(table.loc[clear, columns].tail(8)).mark_text(align="left", dx=8, color=INK)
    return alt.layer(
        line.mark_line(color=MUTED, strokeDash=[4, 3]).encode(x, y),
        dots,
        names.encode(x, y, text="label:N"),
    ).properties(
        width=WIDTH,
        height=HEIGHT,
        title=alt.Title(
            f"Which terms of {metamodel._fitted.scaled_response} stand out",
            subtitle="Terms that are mere noise lie near the dashed line.",
        ),
    )


@draws(Metamodel, "residuals")
def residuals(metamodel: Metamodel) -> Any:
    """Each point's mean less its fitted value. A bend or a funnel calls for a remedy."""
    fitted, check = metamodel._fitted, metamodel.cross_validation
    table = pd.DataFrame({"fitted": fitted.values, "gap": fitted.sample.means - fitted.values})
    table["margin"], table["label"] = np.nan, ""
    if check is not None:
        table["margin"] = check._margins() * fitted.squares.residuals.diagonal
    table = table.iloc[_largest(table["gap"].abs())]
    table["label"] = point_labels(fitted.sample.points.iloc[table.index])
    name = fitted.scaled_response
    return _gaps(
        table, f"What the metamodel of {name} misses", f"Fitted {name}", "Mean less fitted"
    )


@draws(Metamodel, "cross_validation")
def cross_validation(metamodel: Metamodel) -> Any:
    """Each point's mean against the prediction from the other points."""
    if metamodel.cross_validation is None:
        raise InputError(
            "There are as many terms as points, so no point can be left out. Add points, or fit "
            "fewer terms."
        )
    return validation(metamodel.cross_validation)


def _largest(sizes: pd.Series) -> Any:
    return np.sort(np.argsort(-sizes.fillna(0).to_numpy(), kind="stable")[:MOST_MARKS])


def _gaps(
    table: pd.DataFrame, title: str, x_title: str, y_title: str, *, diagonal: bool = False
) -> Any:
    off = table["gap"].abs() > table["margin"]
    table = table.assign(y=table["gap"] + (table["fitted"] if diagonal else 0))
    table = table.assign(
        low=table["y"] - table["margin"],
        high=table["y"] + table["margin"],
        color=np.where(off, BAD, MAIN),
        shape=np.where(off, "diamond", "circle"),
    )
    marks = base(table).encode(
        x=alt.X("fitted:Q", title=x_title, scale=_FREE, axis=alt.Axis(tickCount=6)),
        color=alt.Color("color:N", scale=None),
    )
    dots = marks.mark_point(filled=True, size=60, opacity=0.9).encode(
        y=alt.Y("y:Q", title=y_title, scale=_FREE, axis=alt.Axis(tickCount=6)),
        shape=alt.Shape("shape:N", scale=None),
        tooltip=tooltips("fitted", "gap"),
    )
    line = rule_at("y", [0.0])
    if diagonal:
        ends = base(pd.DataFrame({"at": [table["fitted"].min(), table["fitted"].max()]}))
        line = ends.mark_line(color=MUTED, strokeDash=[4, 3]).encode(x="at:Q", y="at:Q")
    note = "Bars: the reach of noise. A diamond is further from the dashed line than that."
    if table["margin"].isna().all():
        note = "These runs can't say how far noise reaches."
    bars = marks.mark_rule(opacity=0.45).encode(y="low:Q", y2="high:Q")
    return alt.layer(line, bars, dots).properties(
        width=WIDTH, height=HEIGHT, title=alt.Title(title, subtitle=note)
    )


@draws(Validation, "validation")
def validation(check: Validation) -> Any:
    """Each point's mean against a prediction that was made without it."""
    table = check.table.rename(columns={"predicted": "fitted"}).assign(margin=check._margins())
    table = table.assign(gap=table["observed"] - table["fitted"]).dropna(subset="fitted")
    table = table.iloc[_largest(table["gap"].abs())][["fitted", "gap", "margin"]]
    table["label"] = point_labels(check.points.loc[table.index])
    title = f"Does it predict {check._response} at points that it has not seen?"
    return _gaps(table, title, "Predicted", "Mean of the runs", diagonal=True)


@draws(LackOfFit, "test")
def lack_of_fit(test: LackOfFit) -> Any:
    """The statistic, beside the range in which noise alone would put it."""
    most = special.fdtri(test.df[0], min(test.df[1], 1e10), 0.95)
    table = pd.DataFrame({"label": ["F"], "estimate": test.statistic, "low": 0.0, "high": most})
    note = "Bar: where noise alone puts it 95% of the time."
    return intervals(table, "Lack of fit", "Misfit over noise", note, reference=None)


@draws(FitComparison, "coefficients")
def two_fits(both: FitComparison) -> Any:
    """Each term's interval by both methods."""
    fits = {each.method.upper(): each.coefficients.iloc[1:] for each in (both.ols, both.gls)}
    sizes = both.ols.coefficients["estimate"].iloc[1:].abs().sort_values(ascending=False)
    terms = list(dict.fromkeys([*both.disagreements, *sizes.index]))[: MOST_ROWS // 2]
    rows = [
        {**table.loc[term], "label": f"{term} by {method}"}
        for term in terms
        for method, table in fits.items()
    ]
    if not rows:
        return coefficients(both.ols)
    title = f"Terms of {both.ols._fitted.scaled_response}, by {' and '.join(fits)}"
    return intervals(pd.DataFrame(rows), title, "Coefficient, in coded units", _note(both.ols))
