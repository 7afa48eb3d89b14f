"""The headline figures of a study, with their intervals."""

from typing import Any

import altair as alt
import pandas as pd

from simwidgets import _text
from simwidgets.charts._base import MAIN, MUTED, WIDTH, base, draws
from simwidgets.study import Conclusion


@draws(Conclusion, "estimates")
def estimates(conclusion: Conclusion) -> Any:
    table = conclusion.estimates[["estimate", "low", "high"]]
    words = [_text.interval(*row) for row in table.to_numpy()]
    rows = base(table.assign(name=table.index, words=words)).encode(
        y=alt.Y("name:N", sort=None, title=None),
        tooltip=[alt.Tooltip("name:N", title="Of"), alt.Tooltip("words:N", title="Estimate")],
    )
    scale = alt.Scale(zero=conclusion._changes, padding=12)
    axis = alt.X("low:Q", title=conclusion._measure, scale=scale, axis=alt.Axis(tickCount=6))
    layers = [
        rows.mark_rule(color=MAIN, strokeWidth=2).encode(x=axis, x2="high:Q"),
        rows.mark_point(color=MAIN, filled=True, size=70, opacity=1).encode(x="estimate:Q"),
    ]
    if conclusion._changes:
        zero = base(pd.DataFrame({"zero": [0]})).mark_rule(color=MUTED, strokeDash=[4, 3])
        layers.append(zero.encode(x="zero:Q"))
    title = "The answer, with 95% intervals"
    return alt.layer(*layers).properties(width=WIDTH - 100, height=alt.Step(34), title=title)
