"""Charts of precision against effort: as forecast from a pilot, and as it came."""

from typing import Any

import altair as alt
import pandas as pd

from simwidgets._text import number, percent
from simwidgets.charts._base import ACCENT, HEIGHT, MAIN, WIDTH, base, draws
from simwidgets.output import Forecast
from simwidgets.procedures.run_length import Precision


def _effort(title: str, efforts: pd.Series) -> alt.X:
    """A log scale where the efforts span enough to need one."""
    wide = efforts.max() > 20 * efforts.min()
    scale = alt.Scale(type="log" if wide else "linear", nice=False, padding=12)
    axis = alt.Axis(grid=False, tickCount=4 if wide else 6, tickMinStep=1, format=",d")
    return alt.X("effort:Q", title=title, scale=scale, axis=axis)


@draws(Forecast, "effort")
def precision_against_effort(found: Forecast) -> Any:
    curve = found.curve
    marks = curve[curve["effort"].isin([found._pilot, found.needed])].assign(
        label=lambda rows: [
            f"{'Needed' if effort == found.needed else 'Pilot'}: {effort:,}"
            for effort in rows["effort"]
        ]
    )
    goal, pilot = (marks[(marks["effort"] == found.needed) == side] for side in (True, False))
    position: dict[str, Any] = {"x": "effort:Q", "y": "half_width:Q"}
    # The curve falls to the right, so above it on the right and below it on the left are free.
    right: dict[str, Any] = {"align": "left", "dx": 7, "dy": -10}
    left: dict[str, Any] = {"align": "right", "dx": -7, "dy": 14}
    close = 0.5 < found.needed / found._pilot < 2
    layers = [
        base(curve)
        .mark_line(color=MAIN, strokeWidth=2)
        .encode(
            x=_effort(found.unit.capitalize(), curve["effort"]),
            y=alt.Y("half_width:Q", title=f"Half-width of {found._name or 'the mean'}"),
        ),
        base(pd.DataFrame({"half_width": [found.target]}))
        .mark_rule(color=ACCENT, strokeDash=[5, 3])
        .encode(y="half_width:Q"),
        base(pilot).mark_point(color=MAIN, size=60).encode(**position),
        base(pilot).mark_text(**(left if close else right)).encode(text="label:N", **position),
        base(goal).mark_circle(color=ACCENT, size=100, opacity=1).encode(**position),
        base(goal).mark_text(fontWeight=600, **right).encode(text="label:N", **position),
    ]
    words = (
        f"Dashed: the goal, ±{number(found.target, 2)}. Half the width takes four times the effort."
    )
    title = alt.Title("Precision against effort", subtitle=words)
    return alt.layer(*layers).properties(title=title, width=WIDTH, height=HEIGHT)


@draws(Precision, "history")
def narrowing(found: Precision) -> Any:
    """The interval after each stage, beside the width that it had to reach."""
    interval, history = found.interval, found.history
    target = found._goal.half_width(interval.estimate)
    goal = pd.DataFrame({"low": [interval.estimate - target], "high": [interval.estimate + target]})
    stages = base(history).encode(
        x=_effort("Replications" if found.run_length is None else "Run length", history["effort"]),
        tooltip=["effort:Q", "estimate:Q", "low:Q", "high:Q", "reliable:N"],
    )
    level = alt.Y("low:Q", title=interval._name or "Mean", scale=alt.Scale(zero=False))
    dashes = alt.Scale(domain=[True, False], range=[[1, 0], [3, 3]])
    layers = [
        base(goal).mark_rect(color=ACCENT, opacity=0.25).encode(y=level, y2="high:Q"),
        stages.mark_rule(color=MAIN, strokeWidth=2).encode(
            y="low:Q",
            y2="high:Q",
            strokeDash=alt.StrokeDash("reliable:N", scale=dashes, legend=None),
        ),
        stages.mark_circle(color=MAIN, size=50, opacity=1).encode(y="estimate:Q"),
    ]
    words = f"The band is as wide as the goal, {found._goal}."
    if not history["reliable"].all():
        words += " Dashed intervals can't be trusted."
    title = alt.Title(f"The {percent(interval.level)} interval after each stage", subtitle=words)
    return alt.layer(*layers).properties(title=title, width=WIDTH, height=HEIGHT)
