"""Charts of the points' means: their differences, the variance saved, and a remedy's new points."""

from typing import Any

import altair as alt
import pandas as pd

from simwidgets import _text
from simwidgets.charts._base import base, draws
from simwidgets.charts._parts import (
    MOST_ROWS,
    interval_note,
    intervals,
    point_labels,
)
from simwidgets.errors import InputError
from simwidgets.metamodels import AdjustedMeans, Comparison, Remedy, VarianceReduction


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
        raise InputError(
            f"{_text.quoted(remedy.label)} needs no new points, so there is nothing to draw."
        )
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
