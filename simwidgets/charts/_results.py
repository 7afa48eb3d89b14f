"""An experiment's runs, by point and against each factor, before any metamodel is fitted."""

from typing import Any

import altair as alt
import numpy as np
import pandas as pd

from simwidgets import _text
from simwidgets._checks import choose_response
from simwidgets.charts._base import ACCENT, HEIGHT, MAIN, WIDTH, axis_title, base, draws
from simwidgets.charts._parts import MOST_MARKS, MOST_ROWS, point_labels, tooltips
from simwidgets.errors import InputError
from simwidgets.factors import Factor, encode
from simwidgets.results import Results

_MOST_DOTS = 1500
_MOST_MEANS = 30
_MOST_PANELS = 12


def _runs(results: Results, response: str | None) -> tuple[str, pd.DataFrame]:
    if results.frame.empty:
        raise InputError("No run has finished, so there is nothing to draw.")
    name = choose_response(response or results.responses[0], results.responses)
    return name, results.frame.dropna(subset=name)


def _thinned(frame: pd.DataFrame, most: int) -> pd.DataFrame:
    if len(frame) <= most:
        return frame
    return frame.iloc[np.sort(np.random.default_rng(0).choice(len(frame), most, replace=False))]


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
    name, frame = _runs(results, response)
    every = pd.DataFrame({"point": frame["point"], "value": frame[name]})
    means = every.groupby("point", as_index=False).mean().head(MOST_MARKS)
    shown, place, along, size = _by_point(results, _thinned(every, MOST_MARKS).copy())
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


def _title(text: str, results: Results, runs: int, most: int) -> alt.Title:
    unit = "subrun" if results._subruns else "run"
    notes = [f"Each dot is a {unit}, and any diamond a mean."]
    if runs > most:
        notes.append(f"{most:,} of {runs:,} {unit}s are drawn.")
    if len(results.failures):
        notes.append(f"{_text.count(len(results.failures), 'run')} failed.")
    return alt.Title(text, subtitle=" ".join(notes))


def _layers(runs: pd.DataFrame, name: str, most: int) -> alt.LayerChart:
    """Dots and means of a table of `place` and `value`."""
    means = runs.groupby("place", sort=False, as_index=False)["value"].mean()
    dots = base(_thinned(runs, most)).mark_circle(color=MAIN, opacity=0.4, size=24)
    # Where nearly every run has a place of its own, means would only hide the dots.
    if len(means) > _MOST_MEANS:
        return alt.LayerChart(layer=[dots])
    tips = [alt.Tooltip("place:N", title="At"), alt.Tooltip("value:Q", title=name, format=".4~g")]
    marks = base(means).mark_point(shape="diamond", color=ACCENT, filled=True, size=70, opacity=1)
    return alt.LayerChart(layer=[dots, marks.encode(tooltip=tips)])


@draws(Results, "factors")
def factors(results: Results, *, response: str | None = None) -> alt.ConcatChart:
    """The response against each factor, whatever the others are set to."""
    name, frame = _runs(results, response)
    if not results.factors:
        raise InputError("These runs vary no factor. Draw kind='runs' instead.")
    shown = results.factors[:_MOST_PANELS]
    most = max(300, _MOST_DOTS // len(shown))
    panels = [
        _panel(frame, factor, name, most, labeled=place % 3 == 0)
        for place, factor in enumerate(shown)
    ]
    which = "each factor" if shown == results.factors else f"the first {len(shown)} factors"
    title = _title(f"{name} against {which}", results, len(frame), most)
    shared = alt.Resolve(scale=alt.ScaleResolveMap(y="shared"))
    return alt.ConcatChart(concat=panels, columns=3, title=title, resolve=shared)


def _panel(
    frame: pd.DataFrame, factor: Factor, name: str, most: int, *, labeled: bool
) -> alt.LayerChart:
    places = frame[factor.name]
    if factor.qualitative:
        levels = [str(level) for level in factor.levels or ()]
        numbers = np.rint((encode(factor, places) + 1) / 2 * (len(levels) - 1)).astype(int)
        places = np.array(levels, dtype=object)[numbers]
        axis = alt.Axis(labelAngle=0 if sum(map(len, levels)) < 24 else -40)
        x = alt.X("place:N", title=axis_title(factor), sort=levels, axis=axis)
    else:
        scale = alt.Scale(type="log") if factor.scale == "log" else alt.Scale(zero=False)
        axis = alt.Axis(tickCount=4, tickMinStep=1 if factor.integer else alt.Undefined)
        scale.padding, scale.nice = 12, False
        x = alt.X("place:Q", title=axis_title(factor), scale=scale, axis=axis)
    runs = pd.DataFrame({"place": places, "value": frame[name]})
    y = alt.Y("value:Q", title=name if labeled else None, scale=alt.Scale(zero=False, padding=8))
    return _layers(runs, name, most).encode(x, y).properties(width=WIDTH // 3, height=150)
