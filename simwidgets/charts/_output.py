"""Charts of one series or its replications: the trace and its cut, autocorrelation, spectrum."""

from typing import Any

import altair as alt
import numpy as np
import pandas as pd

from simwidgets._text import number, percent
from simwidgets.charts._base import (
    ACCENT,
    CATEGORIES,
    GOOD,
    HEIGHT,
    INK,
    MAIN,
    MUTED,
    WIDTH,
    base,
    draws,
)
from simwidgets.errors import InputError
from simwidgets.output import Diagnostics, Interval, Intervals, Starts, Trace, WarmUp

_FREE = alt.Scale(zero=False)


def _line(trace: Trace, name: str | None, color: str = MAIN, width: float = 1) -> Any:
    frame = pd.DataFrame({"x": trace.places, "y": trace.values})
    separate = trace.axis == "Replication"  # They have no order in time, so no line joins them.
    chart = base(frame)
    marked = (
        chart.mark_circle(color=color, size=45, opacity=0.8)
        if separate
        else chart.mark_line(color=color, strokeWidth=width, strokeJoin="round")
    )
    ends = [0 if trace.axis != "Time" else trace.places[0], trace.places[-1] + separate]
    axis = alt.Axis(grid=False, tickCount=6, tickMinStep=0 if trace.axis == "Time" else 1)
    return marked.encode(
        x=alt.X("x:Q", title=trace.axis, scale=alt.Scale(domain=ends, nice=False), axis=axis),
        y=alt.Y("y:Q", title=name or "Value", scale=_FREE),
    )


def _cut(trace: Trace) -> list[Any]:
    start = trace.places[0] if trace.axis == "Time" else 0
    if trace.cut <= start:
        return []
    chart = base(pd.DataFrame({"x": [start], "x2": [trace.cut]}))
    return [
        chart.mark_rect(color=MUTED, opacity=0.25).encode(x="x:Q", x2="x2:Q"),
        chart.mark_rule(strokeDash=[5, 3], strokeWidth=1.5).encode(x="x2:Q"),
    ]


def _cut_words(deleted: int) -> list[str]:
    return [f"Left of the dashed line: the {deleted:,} deleted."] if deleted else []


def _framed(layers: list[Any], title: str, words: list[str], height: int = HEIGHT) -> Any:
    heading = alt.Title(title, subtitle=" ".join(words))
    return alt.layer(*layers).properties(title=heading, width=WIDTH, height=height)


@draws(Interval, "trace")
def interval_on_trace(interval: Interval) -> Any:
    """The data, with the estimate and its interval across what was kept."""
    trace = interval._trace
    if trace is None:
        return interval_alone(interval)
    ends = {"x": max(trace.cut, trace.places[0]), "x2": trace.places[-1]}
    band = base(pd.DataFrame([ends | {"y": interval.estimate, **_ends(interval)}]))
    layers = [
        _line(trace, interval._name),
        *_cut(trace),
        band.mark_rect(color=ACCENT, opacity=0.35).encode(
            x="x:Q", x2="x2:Q", y="low:Q", y2="high:Q", tooltip=["low:Q", "high:Q"]
        ),
        band.mark_rule(color=ACCENT, strokeWidth=2).encode(x="x:Q", x2="x2:Q", y="y:Q"),
    ]
    if trace.axis == "Replication":  # The band would dim the points, as a trace would hide it.
        layers.reverse()
    return _framed(layers, _heading(interval), _cut_words(interval.deleted))


def _ends(interval: Interval) -> dict[str, float]:
    return {"low": interval.low, "high": interval.high}


def _heading(interval: Interval) -> str:
    return f"The {interval._measure} and its {percent(interval.level)} interval"


def _bars(intervals: dict[str, Interval], title: str | None) -> Any:
    rows = [
        {"label": label if each.reliable else f"{label} (unreliable)", "estimate": each.estimate}
        | _ends(each)
        | {"color": MAIN if each.reliable else MUTED}
        for label, each in intervals.items()
    ]
    chart = base(pd.DataFrame(rows)).encode(
        y=alt.Y("label:N", title=None, sort=None),
        color=alt.Color("color:N", scale=None),
        tooltip=["estimate:Q", "low:Q", "high:Q"],
    )
    along = alt.X(
        "low:Q", title=title, scale=alt.Scale(zero=False, padding=10), axis=alt.Axis(tickCount=5)
    )
    return alt.layer(
        chart.mark_rule(strokeWidth=2.5).encode(x=along, x2="high:Q"),
        chart.mark_circle(size=70, opacity=1).encode(x="estimate:Q"),
    ).properties(width=WIDTH - 120, height=24 * len(rows) + 6)


@draws(Interval, "interval")
def interval_alone(interval: Interval) -> Any:
    label = interval._name or interval._measure
    return _bars({label: interval}, None).properties(title=_heading(interval))


@draws(Intervals, "intervals")
def side_by_side(found: Intervals) -> Any:
    first = next(iter(found.intervals.values()))
    if found._kind == "method":
        title = f"{_heading(first)}, by each method"
        return _bars(dict(found.intervals), first._name or "Value").properties(title=title)
    # Responses have units of their own, so each has its own axis.
    bars = [_bars({name: each}, None) for name, each in found.intervals.items()]
    return alt.vconcat(*bars, title="Intervals that hold together")


@draws(WarmUp, "cut")
def warm_up_cut(found: WarmUp) -> Any:
    """The trace and its cut; over replications, Welch's plot."""
    words = _cut_words(found.deleted)
    if found._curve is None:
        return _framed([_line(found._trace, found._name), *_cut(found._trace)], "Warm-up", words)
    layers = [
        _line(found._trace, found._name, "#8a8f9899"),
        _line(found._curve, found._name, MAIN, 2.5),
        *_cut(found._trace),
    ]
    thin = (
        f"the mean of {found._replications:,} replications"
        if found._replications > 1
        else "the run"
    )
    return _framed(layers, f"Welch's plot: {thin}, and its moving average", words)


@draws(WarmUp, "bias")
def warm_up_bias(found: WarmUp) -> Any:
    """What each cut does to the bias and to the noise of one run's mean."""
    if found._trade_off is None:
        raise InputError("Bias against variance needs replications by time, not one series.")
    curve = found._trade_off
    parts = {
        "Bias": curve["bias"].abs(),
        "Noise": np.sqrt(curve["variance"]),
        "Both (root mean square)": np.sqrt(curve["mse"]),
    }
    frame = pd.concat(
        pd.DataFrame({"x": curve["deleted"], "y": values, "line": name})
        for name, values in parts.items()
    )
    layers = [_error_lines(frame, list(parts), [ACCENT, MAIN, GOOD]), *_cut(found._trace)[1:]]
    return _framed(
        layers, "Deleting more lowers the bias, and adds noise", _cut_words(found.deleted)
    )


def _error_lines(frame: pd.DataFrame, names: list[str], colors: list[str]) -> Any:
    legend = alt.Legend(title=None, orient="bottom", symbolType="stroke")
    return (
        base(frame)
        .mark_line(strokeWidth=2)
        .encode(
            x=alt.X("x:Q", title="Observations deleted", axis=alt.Axis(tickCount=6)),
            y=alt.Y("y:Q", title="Error of one run's mean"),
            color=alt.Color("line:N", scale=alt.Scale(domain=names, range=colors), legend=legend),
            strokeDash=alt.StrokeDash("line:N", scale=alt.Scale(domain=names), legend=legend),
        )
    )


@draws(Starts, "error")
def starts_compared(found: Starts) -> Any:
    curve = found.curve
    frame = pd.DataFrame(
        {"x": curve["deleted"], "y": np.sqrt(curve["mse"]), "line": curve["start"].map(str)}
    )
    best = base(frame.loc[[curve["mse"].idxmin()]]).mark_point(color=INK, size=90)
    lines = _error_lines(frame, list(frame["line"].unique()), CATEGORIES)
    words = ["Bias and noise together (root mean square). The ring marks the least."]
    return _framed([lines, best.encode(x="x:Q", y="y:Q")], "Starting states compared", words)


@draws(Diagnostics, "overview")
def pilot_overview(found: Diagnostics) -> Any:
    if found.trend is None:
        return pilot_trace(found)
    charts = (pilot_trace(found), pilot_autocorrelation(found), pilot_spectrum(found))
    return alt.vconcat(*(chart.properties(height=120) for chart in charts))


@draws(Diagnostics, "trace")
def pilot_trace(found: Diagnostics) -> Any:
    title = "The run" if found._replications == 1 else f"The first of {found._replications:,} runs"
    layers = [_line(found._trace, found._name), *_cut(found._trace)]
    return _framed(
        layers, "Each run's value" if found.trend is None else title, _cut_words(found.deleted)
    )


def _require_series(found: Diagnostics, what: str) -> None:
    if found.trend is None:
        raise InputError(f"One value per replication has no {what}. Draw 'trace' instead.")


@draws(Diagnostics, "autocorrelation")
def pilot_autocorrelation(found: Diagnostics) -> Any:
    _require_series(found, "autocorrelation")
    area = (
        base(found.autocorrelation[["lag", "autocorrelation"]])
        .mark_area(color=MAIN, opacity=0.3, line={"color": MAIN})
        .encode(
            x=alt.X(
                "lag:Q",
                title="Observations apart",
                scale=alt.Scale(nice=False),
                axis=alt.Axis(tickCount=6, tickMinStep=1),
            ),
            y=alt.Y("autocorrelation:Q", title="Correlation"),
            tooltip=["lag:Q", alt.Tooltip("autocorrelation:Q", format=".2f")],
        )
    )
    return _framed(
        [area], "Autocorrelation", ["The slower it falls to 0, the longer a run must be."]
    )


@draws(Diagnostics, "spectrum")
def pilot_spectrum(found: Diagnostics) -> Any:
    _require_series(found, "spectrum")
    frame = found.spectrum[["period", "density"]]
    frame = frame[frame["density"] > 1e-9 * frame["density"].max()]
    axis = alt.Axis(grid=False, tickCount=4)
    period = alt.X(
        "period:Q",
        title="Period, in observations",
        scale=alt.Scale(type="log", nice=False),
        axis=axis,
    )
    density = alt.Y("density:Q", title="Density", scale=alt.Scale(type="log"), axis=axis)
    layers = [base(frame).mark_line(color=MAIN, strokeWidth=1.5).encode(x=period, y=density)]
    words = "A sharp peak would be a regular cycle; none stands out."
    if found.cycles:
        peaks = base(pd.DataFrame({"period": found.cycles}))
        layers.append(peaks.mark_rule(color=ACCENT, strokeDash=[5, 3]).encode(x="period:Q"))
        words = (
            f"Dashed: a cycle every {', '.join(number(p, 3) for p in found.cycles)} observations."
        )
    return _framed(layers, "Spectrum", [words])
