"""Charts of a design's points, and of how precise it is."""

from collections.abc import Mapping
from typing import Any

import altair as alt
import numpy as np
import pandas as pd

from simwidgets._result import FloatArray
from simwidgets._text import count, percent, setting
from simwidgets.charts._base import CATEGORIES, HEIGHT, MAIN, WIDTH, axis_title, base, draws
from simwidgets.charts._designs_maps import alias_map, correlation_map, level_map
from simwidgets.designs import (
    Candidate,
    Design,
    DesignComparison,
    Evaluation,
    Recommendation,
    WeightedDesign,
)
from simwidgets.errors import InputError
from simwidgets.factors import Factor
from simwidgets.terms import TermsLike

_MOST_PAIRED = 4
_MOST_DRAWN = 1_500
_MOST_BARS = 30


@draws(Design, "points")
def points(design: Design) -> Any:
    """Each pair of factors against each other, or with many factors, the table of levels."""
    if len(design.factors) > _MOST_PAIRED:
        return level_map(design)
    return _pairs(design, None)


@draws(Design, "levels")
def levels(design: Design) -> Any:
    return level_map(design)


@draws(Design, "aliases")
def aliases(
    design: Design, terms: TermsLike = "linear", omitted: TermsLike = "interactions"
) -> Any:
    return alias_map(design.alias_matrix(terms, omitted))


@draws(Design, "correlations")
def column_correlations(design: Design, terms: TermsLike = "linear") -> Any:
    return correlation_map(design._correlations(terms), "How much the terms' columns overlap")


@draws(Candidate, "points")
def candidate(result: Candidate) -> Any:
    return points(result.design)


@draws(WeightedDesign, "points")
def weighted(result: WeightedDesign) -> Any:
    if len(result.design.factors) > _MOST_PAIRED:
        return level_map(result.design, [percent(share) for share in result.weights])
    return _pairs(result.design, result.weights.to_numpy())


def _position(channel: Any, field: str, factor: Factor, shown: bool) -> Any:
    title = axis_title(factor) if shown else None
    if factor.qualitative:
        scale = alt.Scale(domain=[str(level) for level in factor.levels or ()])
        axis = alt.Axis(labels=shown, title=title, labelAngle=0, labelOverlap=True, titleLimit=200)
        return channel(f"{field}:N", scale=scale, axis=axis)
    scale = alt.Scale(
        zero=False, nice=False, padding=14, type="linear" if factor.scale == "linear" else "log"
    )
    step = 1 if factor.integer else alt.Undefined
    axis = alt.Axis(
        labels=shown,
        title=title,
        tickCount=3,
        tickMinStep=step,
        titleLimit=200,
        grid=factor.scale == "linear",
    )
    return channel(f"{field}:Q", scale=scale, axis=axis)


def _pairs(design: Design, shares: FloatArray | None) -> Any:
    if shares is None:
        weights, full = np.ones(len(design)), 4.0
        meaning, note = "Points here", "A larger dot holds more points."
    else:
        weights, full = shares, shares.max()
        meaning, note = "Share of runs", "A dot's area is its share of the runs."
    factors, natural = design.factors, design.natural.iloc[:_MOST_DRAWN]
    columns = [
        natural[each.name].map(str) if each.qualitative else natural[each.name] for each in factors
    ]
    side = {1: WIDTH - 60, 2: 240, 3: 150, 4: 110}[len(factors)]

    def panel(across: int, down: int | None) -> Any:
        places = {"x": columns[across], "y": 0 if down is None else columns[down]}
        frame = pd.DataFrame(places | {"weight": weights[:_MOST_DRAWN]})
        frame = frame.groupby(["x", "y"], sort=False, as_index=False).sum()
        shown = [factors[place] for place in (across, down) if place is not None]
        frame["at"] = [
            ", ".join(
                f"{each.name} = {setting(value)}" for each, value in zip(shown, row, strict=False)
            )
            for row in zip(frame["x"].tolist(), frame["y"].tolist(), strict=True)
        ]
        frame["size"] = frame["weight"] / max(frame["weight"].max(), full)
        encodings = {
            "x": _position(alt.X, "x", factors[across], down in (None, len(factors) - 1)),
            "size": alt.Size("size:Q", scale=alt.Scale(domain=[0, 1], range=[0, 220]), legend=None),
            "tooltip": [
                alt.Tooltip("at:N", title="Setting"),
                alt.Tooltip("weight:Q", title=meaning, format=".3~g"),
            ],
        }
        if down is not None:
            encodings["y"] = _position(alt.Y, "y", factors[down], across == 0)
        chart = base(frame).mark_circle(color=MAIN, opacity=0.9).encode(**encodings)
        return chart.properties(width=side, height=50 if down is None else side)

    rows = [[panel(across, down) for across in range(down)] for down in range(1, len(factors))]
    chart = alt.vconcat(
        *(alt.hconcat(*each, spacing=14) for each in rows or [[panel(0, None)]]), spacing=14
    )
    if len(design) > _MOST_DRAWN:
        note += f" The first {_MOST_DRAWN:,} are drawn."
    title = alt.Title(f"{design.name}: {count(len(design), 'point')}", subtitle=note)
    return chart.properties(title=title)


def _estimable(evaluation: Evaluation) -> Evaluation:
    if not evaluation.reliable:
        raise InputError(
            f"{evaluation.summary} There is no precision to draw: plot(design, 'correlations') "
            "shows how the terms overlap."
        )
    return evaluation


def _bars(values: pd.Series, title: str, axis: str, *, worst: str, **look: Any) -> Any:
    shown = values if len(values) <= _MOST_BARS else getattr(values, worst)(_MOST_BARS)
    note = f"The worst {len(shown)} of {len(values):,} terms." if len(shown) < len(values) else ""
    style = look.get("format", ".3~g")
    return (
        base(pd.DataFrame({"term": shown.index, "value": shown.to_numpy()}))
        .mark_bar(color=MAIN)
        .encode(
            x=alt.X(
                "value:Q",
                title=axis,
                axis=alt.Axis(format=style, tickCount=5),
                scale=look.get("scale", alt.Undefined),
            ),
            y=alt.Y("term:N", title=None, sort=None),
            tooltip=[
                alt.Tooltip("term:N", title="Term"),
                alt.Tooltip("value:Q", title=axis, format=style),
            ],
        )
        .properties(width=WIDTH - 100, height=alt.Step(16), title=alt.Title(title, subtitle=note))
    )


@draws(Evaluation, "precision")
def precision(evaluation: Evaluation) -> Any:
    matrix = _estimable(evaluation).precision
    errors = pd.Series(np.sqrt(np.diag(matrix)), matrix.index)
    axis = "Standard error over the noise (shorter is better)"
    return _bars(errors, "Precision of each term, from one replication", axis, worst="nlargest")


@draws(Evaluation, "prediction")
def prediction(evaluation: Evaluation) -> Any:
    return _prediction_curves({"This design": _estimable(evaluation)})


@draws(Evaluation, "correlations")
def estimate_correlations(evaluation: Evaluation) -> Any:
    return correlation_map(_estimable(evaluation).correlations, "Correlations of the estimates")


@draws(Evaluation, "power")
def power(evaluation: Evaluation) -> Any:
    if (chances := _estimable(evaluation).power) is None:
        raise InputError("To draw power, call evaluate with effect= and noise=.")
    title, scale = "Chance of detecting each effect", alt.Scale(domain=[0, 1])
    return _bars(chances, title, "Power", worst="nsmallest", format=".0%", scale=scale)


@draws(DesignComparison, "prediction")
def comparison(result: DesignComparison) -> Any:
    able = {name: each for name, each in result.evaluations.items() if each.reliable}
    if not able:
        raise InputError(f"{result.summary} There is no precision to draw.")
    return _prediction_curves(able)


@draws(Recommendation, "points")
def recommendation(result: Recommendation) -> Any:
    names = [f"{place}. {each.design.name}" for place, each in enumerate(result, 1)]
    sizes = pd.Series([len(each.design) for each in result], names)
    return _bars(sizes, "The candidates, best first", "Points", worst="nlargest", format=",d")


def _prediction_curves(evaluations: Mapping[str, Evaluation]) -> Any:
    """The fraction-of-design-space plot of Zahran, Anderson-Cook and Myers (2003)."""
    rows = [
        (name, share, variance)
        for name, each in evaluations.items()
        for share, variance in each.prediction_variance.iloc[::2].items()
    ]
    names = list(evaluations)
    legend = (
        alt.Legend(title=None, orient="bottom", columns=2, symbolSize=400)
        if len(names) > 1
        else None
    )
    return (
        base(pd.DataFrame(rows, columns=["design", "share", "variance"]))
        .mark_line()
        .encode(
            x=alt.X("share:Q", title="Share of the region", axis=alt.Axis(format="%", tickCount=5)),
            y=alt.Y(
                "variance:Q",
                title="Relative variance",
                scale=alt.Scale(type="log", nice=False, padding=8),
            ),
            color=alt.Color(
                "design:N", scale=alt.Scale(domain=names, range=CATEGORIES), legend=legend
            ),
            strokeDash=alt.StrokeDash("design:N", scale=alt.Scale(domain=names), legend=legend),
            tooltip=[
                alt.Tooltip("design:N", title="Design"),
                alt.Tooltip("share:Q", title="Share of the region", format=".0%"),
                alt.Tooltip("variance:Q", title="Variance at most", format=".3~g"),
            ],
        )
        .properties(
            width=WIDTH - 40,
            height=HEIGHT,
            title=alt.Title(
                "How precise predictions will be", subtitle="Lower and flatter is better."
            ),
        )
    )
