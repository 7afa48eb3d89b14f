"""Charts of a screening: the ranked effects, and the groups dropped at each stage."""

import json
from typing import Any

import altair as alt
import numpy as np
import pandas as pd

from simwidgets import _text
from simwidgets._checks import whole
from simwidgets.charts._base import ACCENT, CATEGORIES, MAIN, MUTED, WIDTH, base, draws
from simwidgets.charts._parts import rule_at
from simwidgets.procedures.screening import Screening

_COLORS = {"important": ACCENT, "undecided": CATEGORIES[3], "split": MAIN, "dropped": MUTED}
_SHAPES = {"important": "diamond", "undecided": "square", "dropped": "circle"}


@draws(Screening, "effects")
def effects(result: Screening, *, most: int = 25) -> Any:
    """The `most` largest effects with their intervals, against the threshold."""
    measured = result.effects.dropna(subset="estimate")
    if measured.empty:
        return stages(result)
    shown = measured.head(whole("most", most)).reset_index()
    shown["effect"] = list(map(_text.interval, shown["estimate"], shown["low"], shown["high"]))
    verdicts = [each for each in _SHAPES if each in set(shown["verdict"])]
    legend = alt.Legend(title=None, orient="bottom")
    title = f"Change in {result.response}, from low to high"
    rows = base(shown).encode(
        y=alt.Y("factor:N", sort=None, title=None, axis=alt.Axis(labelLimit=200)),
        color=alt.Color("verdict:N", scale=_scale(verdicts, _COLORS), legend=legend),
        tooltip=["factor:N", "effect:N", "verdict:N"],
    )
    ranges = rows.mark_rule(strokeWidth=2).encode(x=alt.X("low:Q", title=title), x2="high:Q")
    points = rows.mark_point(filled=True, size=80, opacity=1).encode(
        x="estimate:Q", shape=alt.Shape("verdict:N", scale=_scale(verdicts, _SHAPES), legend=legend)
    )
    edges = [result.threshold]
    if (shown["estimate"] < -result.threshold / 2).any():
        edges.append(-result.threshold)
    notes = [f"Dashed: the threshold, {_text.number(result.threshold)}. Bars: 95% intervals."]
    if hidden := len(result.effects) - len(shown):
        notes.append(
            f"Not shown: {_text.count(hidden, 'factor')}, smaller or tested only in groups."
        )
    return alt.layer(ranges, points, rule_at("x", edges)).properties(
        width=WIDTH, height=alt.Step(18), title=alt.Title("Ranked effects", subtitle=notes)
    )


@draws(Screening, "stages")
def stages(result: Screening) -> Any:
    """Each stage as a row, in which a group spans its factors and shows what became of it."""
    places = {name: place for place, name in enumerate(result._names, 1)}
    total, spans = len(places), []
    for row in result.stages.itertuples():
        label = _text.listing(row.factors, most=4, quote=False)
        effect = _text.interval(row.estimate, row.low, row.high)
        members = np.sort([places[name] for name in row.factors])
        for stretch in np.split(members, np.flatnonzero(np.diff(members) > 1) + 1):
            # A single factor among hundreds must still be seen.
            middle, half = stretch.mean(), max(len(stretch) / 2 - total / WIDTH / 2, total / WIDTH)
            spans.append((row.stage, middle - half, middle + half, row.verdict, label, effect))
    frame = pd.DataFrame(spans, columns=["stage", "start", "end", "verdict", "factors", "effect"])
    frame = frame.sort_values("verdict", key=lambda each: each != "dropped", kind="stable")
    verdicts = [each for each in _COLORS if each in set(frame["verdict"])]
    # Height tells the verdicts apart as well as color does.
    heights = {"important": 20, "undecided": 10, "split": 14, "dropped": 5}
    bars = (
        base(frame)
        .mark_bar()
        .encode(
            x=alt.X(
                "start:Q",
                title="Factors, in the order given",
                scale=alt.Scale(domain=[0.5, total + 0.5], nice=False, zero=False),
                axis=_factor_axis(result),
            ),
            x2="end:Q",
            y=alt.Y("stage:O", title="Stage"),
            size=alt.Size("verdict:N", scale=_scale(verdicts, heights), legend=None),
            color=alt.Color(
                "verdict:N",
                scale=_scale(verdicts, _COLORS),
                legend=alt.Legend(title=None, orient="bottom"),
            ),
            tooltip=["factors:N", "effect:N", "verdict:N"],
        )
    )
    note = (
        f"{len(result.held):,} of {_text.count(total, 'factor')} dropped in {result.runs:,} runs."
    )
    return bars.properties(
        width=WIDTH, height=alt.Step(24), title=alt.Title("What each stage dropped", subtitle=note)
    )


def _factor_axis(result: Screening) -> alt.Axis:
    """Names for all the factors if they fit, or else for the important ones."""
    named = result._names if len(result._names) <= 30 else result.important
    if not 0 < len(named) <= 30:
        return alt.Axis(tickMinStep=1, format=",d", grid=False)
    labels = {place: name for place, name in enumerate(result._names, 1) if name in named}
    lookup = f"{json.dumps(list(labels.values()))}[indexof({list(labels)}, datum.value)]"
    return alt.Axis(
        values=list(labels),
        labelExpr=lookup,
        labelAngle=-90,
        labelOverlap="greedy",
        labelFlush=False,
        grid=False,
    )


def _scale(verdicts: list[str], looks: dict[str, Any]) -> alt.Scale:
    return alt.Scale(domain=verdicts, range=[looks[each] for each in verdicts])
