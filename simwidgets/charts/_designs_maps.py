"""Heat maps of a design: its levels, its aliases and its correlations."""

from collections.abc import Sequence
from typing import Any

import altair as alt
import numpy as np
import pandas as pd

from simwidgets._text import count, setting
from simwidgets.charts._base import DIVERGING, INK, WIDTH, base
from simwidgets.designs import Design

_BAND = 36  # Columns side by side, beyond which a map wraps so that its labels stay legible.
_MOST_ROWS = 40
_MOST_CELLS = 2_600


def _band(frame: pd.DataFrame, rows: list[str], columns: list[str], look: dict[str, Any]) -> Any:
    """Cells have a row, a column, a value and its text. Those left out are zero."""
    step = look["step"]
    axis: dict[str, Any] = {"labelFontSize": 10, "ticks": False, "domain": False, "labelPadding": 4}
    axis |= {"grid": True, "tickBand": "extent", "labelLimit": 220}
    place: dict[str, Any] = {
        "x": alt.X(
            "column:N",
            title=look["across"] if look["last"] else None,
            scale=alt.Scale(domain=columns),
            axis=alt.Axis(labelAngle=look["angle"], **axis),
        ),
        "y": alt.Y(
            "row:N", title=look["down"], scale=alt.Scale(domain=rows), axis=alt.Axis(**axis)
        ),
    }
    limit = look["limit"]
    scale = alt.Scale(domain=[-limit, 0, limit], range=DIVERGING, interpolate="rgb")
    legend = alt.Legend(
        orient="top", title=look["meaning"], gradientLength=160, gradientThickness=8
    )
    titles = {
        "row": look["down"] or "Term",
        "column": look["across"] or "Term",
        "text": look["tip"],
    }
    tooltip = [alt.Tooltip(f"{field}:N", title=title) for field, title in titles.items()]
    cells = base(frame).encode(**place, tooltip=tooltip)
    color = alt.Color("value:Q", scale=scale, legend=legend)
    # The sign is written too, so that it does not rest on color.
    layers = alt.layer(
        cells.mark_rect(aria=not frame.empty).encode(color=color),
        cells.mark_text(color=INK, fontSize=10, aria=False).encode(text="sign:N"),
    )
    return layers.properties(width=step * len(columns), height=min(step, 18) * len(rows))


def _map(table: pd.DataFrame, title: str, notes: list[str], texts: Any = None, **look: Any) -> Any:
    values, rows = table.to_numpy(), list(map(str, table.index))
    bands = -(-table.shape[1] // _BAND)
    width = -(-table.shape[1] // bands)
    look = {"angle": -90, "limit": max(1.0, float(np.abs(values).max()))} | look
    look["step"] = int(np.clip((WIDTH - 20) // width, 12, 28))
    charts = []
    for first in range(0, table.shape[1], width):
        columns = list(map(str, table.columns[first : first + width]))
        part = values[:, first : first + width]
        down, across = np.nonzero((np.abs(part) > 1e-9) | (texts is not None))
        cells = part[down, across]
        frame = pd.DataFrame(
            {
                "row": [rows[at] for at in down],
                "column": [columns[at] for at in across],
                "value": cells.round(3),
                "sign": np.select([cells > 1e-9, cells < -1e-9], ["+", "−"], ""),
                "text": [f"{each:+.3g}" for each in cells]
                if texts is None
                else texts[down, across + first],
            }
        )
        last = first + width >= table.shape[1]
        charts.append(_band(frame, rows, columns, look | {"last": last}))
    return alt.vconcat(*charts, spacing=10).properties(title=alt.Title(title, subtitle=notes))


def _most_marked(table: pd.DataFrame, most_columns: int) -> tuple[pd.DataFrame, list[str]]:
    """The rows and columns with the largest entries, in their order, if there are too many."""
    sizes = table.abs().to_numpy()
    rows = np.sort(np.argsort(-sizes.sum(axis=1).round(9), kind="stable")[:_MOST_ROWS])
    columns = np.sort(np.argsort(-sizes[rows].sum(axis=0).round(9), kind="stable")[:most_columns])
    shown = table.iloc[rows, columns]
    if shown.shape == table.shape:
        return table, []
    sides = f"{len(rows)} of {len(table):,} rows and {len(columns)} of {table.shape[1]:,} columns"
    return shown, [f"Showing the most affected {sides}."]


def alias_map(matrix: pd.DataFrame) -> Any:
    if matrix.empty:
        matrix = pd.DataFrame(0.0, matrix.index, ["(none)"])
    most = max(_BAND, min(4 * _BAND, _MOST_CELLS // min(len(matrix), _MOST_ROWS)))
    shown, notes = _most_marked(matrix, most)
    clear = not matrix.to_numpy().any()
    meaning = "All blank: none of these biases any estimate." if clear else "A blank means no bias."
    return _map(
        shown,
        "What biases each estimate",
        [meaning, *notes],
        down="Estimate of",
        across="Omitted term",
        meaning="Share of the omitted effect",
        tip="Share added",
        limit=float(shown.abs().to_numpy().max()) or 1.0,
    )


def correlation_map(matrix: pd.DataFrame, title: str) -> Any:
    others = matrix - np.eye(len(matrix))
    kept = np.sort(np.argsort(-others.abs().sum().round(9).to_numpy(), kind="stable")[:_BAND])
    notes = [f"The {_BAND} most correlated of {len(matrix):,} terms."] * (len(matrix) > _BAND)
    shown = matrix.iloc[kept, kept]
    return _map(
        shown, title, notes, down=None, across=None, meaning="Correlation", tip="Correlation"
    )


def level_map(design: Design, labels: Sequence[str] | None = None) -> Any:
    """Factors by points. `labels` say more of each point than its number."""
    most = min(3 * _BAND, _MOST_CELLS // 2 // min(len(design.factors), _MOST_ROWS))
    coded = design.coded.iloc[:most, :_MOST_ROWS].T
    coded.columns = [f"{at} ({labels[at]})" if labels else str(at) for at in coded.columns]
    texts = design.natural.iloc[:most, :_MOST_ROWS].astype(object).map(setting).to_numpy().T
    notes = []
    if coded.size < design._matrix.size:
        notes.append(
            f"The first {count(coded.shape[1], 'point')} and {count(len(coded), 'factor')}."
        )
    return _map(
        coded,
        f"{design.name}: {count(len(design), 'point')}",
        notes,
        texts,
        down="Factor",
        across="Point",
        meaning="Level, from low to high",
        tip="Level",
        angle=-90 if labels or coded.shape[1] > 24 else 0,
    )
