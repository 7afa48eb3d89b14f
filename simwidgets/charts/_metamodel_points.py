"""Charts of the points themselves: their runs, their differences, and the variance saved."""

from typing import Any

import altair as alt
import pandas as pd

from simwidgets import _text
from simwidgets._checks import one_of
from simwidgets.charts._base import ACCENT, HEIGHT, MAIN, WIDTH, base, draws
from simwidgets.charts._metamodel_parts import (
    MOST_MARKS,
    MOST_ROWS,
    interval_note,
    intervals,
    point_labels,
    tooltips,
)
from simwidgets.errors import InputError
from simwidgets.metamodels import AdjustedMeans, Comparison, Remedy, VarianceReduction
from simwidgets.results import Results


def _by_point(
    results: Results, table: pd.DataFrame
) -> tuple[pd.DataFrame, Any, str, dict[str, Any]]:
    """A row for each point where they are few, or else a place along the x axis."""
    points = results._points()
    if len(points) > MOST_ROWS:
        table["label"] = [f"point {point}" for point in table["point"]]
        place = alt.X("point:Q", title="Point", axis=alt.Axis(tickMinStep=1, format="d"))
        return table, place, "y", {"width": WIDTH, "height": HEIGHT}
    labels = dict(zip(points.index, point_labels(points), strict=True))
    table["label"] = table["point"].map(labels)
    scale, axis = alt.Scale(domain=list(labels.values())), alt.Axis(labelLimit=300, grid=True)
    size = {"width": WIDTH - 100, "height": alt.Step(20)}
    return table, alt.Y("label:N", title=None, scale=scale, axis=axis), "x", size


@draws(Results, "runs")
def runs(results: Results, *, response: str | None = None) -> Any:
    """Every run of a response (the first, unless told), and each point's mean."""
    if not len(results):
        raise InputError("No run has finished, so there is nothing to draw.")
    name = one_of("response", response or results.responses[0], results.responses)
    every = pd.DataFrame({"point": results.frame["point"], "value": results.frame[name]}).dropna()
    means = every.groupby("point", as_index=False).mean().head(MOST_MARKS)
    shown = every.sample(min(len(every), MOST_MARKS), random_state=0)
    shown, place, along, size = _by_point(results, shown)
    means = _by_point(results, means)[0]
    channel = alt.X if along == "x" else alt.Y
    value = channel("value:Q", title=name, scale=alt.Scale(zero=False, padding=8, nice=False))
    some = f"{len(shown):,} of {len(every):,} runs" if len(shown) < len(every) else "the runs"
    return alt.layer(
        base(shown).mark_circle(color=MAIN, size=24, opacity=0.45).encode(place, value),
        base(means)
        .mark_point(color=ACCENT, shape="diamond", filled=True, size=70, opacity=1)
        .encode(place, value, tooltip=tooltips("value")),
    ).properties(
        title=alt.Title(f"{name} at each point", subtitle=f"Dots: {some}. Diamonds: the means."),
        **size,
    )


@draws(Results, "counts")
def counts(results: Results) -> Any:
    """How many runs finished at each point."""
    table = results.frame.groupby("point").size().rename("runs").reset_index().head(MOST_MARKS)
    table, place, along, size = _by_point(results, table)
    value = (alt.X if along == "x" else alt.Y)("runs:Q", title="Runs", axis=alt.Axis(tickMinStep=1))
    bars = base(table).mark_bar(color=MAIN).encode(place, value, tooltip=tooltips("runs"))
    return bars.properties(title="Runs at each point", **size)


@draws(Comparison, "means")
def means(comparison: Comparison) -> Any:
    """Each point's mean, the best first."""
    table = comparison.means.assign(
        label=point_labels(comparison.points),
        marked=comparison.means.index.isin(comparison.subset.index),
    ).sort_values("estimate", ascending=comparison.goal == "minimize", kind="stable")
    note = interval_note(comparison.level, hollow="clearly not the best")
    title = f"{comparison.response} at each point"
    return intervals(table, title, comparison.response, note, reference=None)


@draws(Comparison, "differences")
def differences(comparison: Comparison) -> Any:
    """The differences, with intervals that hold together."""
    table, points = comparison.differences, comparison.points
    labels = dict(zip(points.index, point_labels(points), strict=True))
    if comparison.method == "pairs" and max(map(len, labels.values())) > 22:
        labels = {point: f"point {point}" for point in labels}
    names = table["point"].map(labels)
    less = "the best of the others"
    if comparison.method == "pairs":
        names, less = names + " less " + table["against"].map(labels), ""
    elif comparison.method == "control":
        less = f"that at {labels[table['against'].iloc[0]]}"
    table = table.assign(label=names, marked=table["clear"]).sort_values("estimate", kind="stable")
    axis = f"{comparison.response} less {less}" if less else "Difference"
    note = interval_note(comparison.level, joint=True)
    return intervals(table, f"Differences in {comparison.response}", axis, note)


@draws(AdjustedMeans, "estimates")
def adjusted(means: AdjustedMeans) -> Any:
    """Each point's estimate."""
    table = means.estimates.assign(label=point_labels(means.points))
    title = f"{means.response}, by {means.method.replace('_', ' ')}"
    note = interval_note(means.level, hollow="")
    return intervals(table, title, means.response, note, reference=None)


@draws(VarianceReduction, "ratios")
def ratios(report: VarianceReduction) -> Any:
    """Each variance over what independent random numbers would give."""
    table = report.ratios.assign(label=report.ratios.index)
    return intervals(
        table,
        f"What {report.random_numbers} random numbers did for {report.response}",
        "Variance over that with independent numbers: below 1 is a saving",
        interval_note(report.level, hollow="could be no change"),
        reference=1.0,
        log=bool((table["low"] > 0).all()),
    )


@draws(Remedy, "points")
def remedy_points(remedy: Remedy) -> Any:
    """The settings that a remedy would run."""
    if remedy.points.empty:
        raise InputError(f"{remedy.label!r} needs no new points, so there is nothing to draw.")
    points = remedy.points.iloc[:MOST_ROWS, :8]
    cells = pd.DataFrame(
        {"point": row + 1, "factor": name, "label": _text.setting(value)}
        for name in points.columns
        for row, value in enumerate(points[name].tolist())
    )
    top = alt.Axis(orient="top", labelAngle=0, labelLimit=80)
    chart = base(cells).mark_text()
    chart = chart.encode(
        x=alt.X("factor:N", title=None, sort=None, axis=top),
        y=alt.Y("point:O", title="New point"),
        text="label:N",
    )
    return chart.properties(width=alt.Step(85), title=remedy.label)
