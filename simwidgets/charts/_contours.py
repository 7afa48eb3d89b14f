"""A response over the plane of two factors: in smooth shades, in bands, and as contour lines.

Heights are those of a square grid in coded units, with the factor across on the first axis.
"""

import itertools
from dataclasses import dataclass
from typing import Any

import altair as alt
import numpy as np
import pandas as pd

from simwidgets import _text
from simwidgets._result import FloatArray
from simwidgets.charts._base import SEQUENTIAL, base
from simwidgets.charts._parts import NUMBER, factor_axis
from simwidgets.factors import Factor
from simwidgets.metamodels._basis import unrounded

_BANDS = 7


@dataclass(frozen=True)
class Plane:
    across: Factor
    up: Factor

    @property
    def encoding(self) -> dict[str, Any]:
        """For any layer whose data has natural settings as `x` and `y`."""
        return {"x": factor_axis(self.across, alt.X, "x"), "y": factor_axis(self.up, alt.Y, "y")}

    def shades(self, corners: FloatArray) -> Any:
        """Each cell in the color of its corners' mean height."""
        middles = (corners[:-1, :-1] + corners[1:, :-1] + corners[:-1, 1:] + corners[1:, 1:]) / 4
        x, y = (each.ravel() for each in np.indices(middles.shape))
        cells = pd.DataFrame({"x": x, "x2": x + 1, "y": y, "y2": y + 1})
        cells = self._natural(cells, len(middles)).assign(estimate=middles.ravel())
        scale = alt.Scale(scheme=SEQUENTIAL)  # type: ignore[arg-type]
        tooltip = alt.Tooltip("estimate:Q", format=NUMBER)
        return self._tiles(cells, "estimate:Q", scale, None).encode(tooltip=tooltip)

    def bands(self, middles: FloatArray, response: str, goal: str | float) -> Any:
        """Filled contours, as one rectangle for each stretch of a row within one band."""
        cuts, labels = _cuts(middles, goal)
        bands = np.searchsorted(cuts, middles.T)
        y, x = np.nonzero(np.diff(bands, axis=1, prepend=-1))
        lasts = np.nonzero(np.diff(bands, axis=1, append=-1))[1]
        cells = pd.DataFrame({"x": x, "x2": lasts + 1, "y": y, "y2": y + 1})
        cells = self._natural(cells, len(middles)).assign(band=np.array(labels)[bands[y, x]])
        # Mid-tones, so that ink and the accent read on them in both themes. The best is strongest.
        tones = np.linspace([59, 130, 208], [205, 214, 226], len(labels)).astype(int)
        colors = [f"rgb({red},{green},{blue})" for red, green, blue in tones]
        scale = alt.Scale(domain=labels, range=colors[:: -1 if goal == "maximize" else 1])
        return self._tiles(cells, "band:N", scale, alt.Legend(title=response, titleLimit=110))

    def lines(self, corners: FloatArray) -> list[Any]:
        """Layers of white lines at round levels, each with its number, to lie over `shades`."""
        lines = self._natural(contour_lines(corners), len(corners) - 1)
        labels = lines.groupby("level").apply(
            lambda part: part.sort_values(["x", "y"]).iloc[len(part) * 2 // 5], include_groups=False
        )
        labels = labels.assign(label=[_text.number(level) for level in labels.index])
        words = base(labels).encode(text="label:N", **self.encoding)
        segments = base(lines).encode(x2="x2:Q", y2="y2:Q", **self.encoding)
        return [
            segments.mark_rule(color="white", opacity=0.8),
            words.mark_text(stroke="white", strokeWidth=3, strokeJoin="round"),
            words.mark_text(color="black"),
        ]

    def _natural(self, shapes: pd.DataFrame, cells: int) -> pd.DataFrame:
        """From places on a grid that is so many cells wide, to the factors' units."""
        factors = {"x": self.across, "x2": self.across, "y": self.up, "y2": self.up}
        coded = shapes[list(factors)] / cells * 2 - 1
        return shapes.assign(
            **{name: unrounded(each, coded[name].to_numpy()) for name, each in factors.items()}
        )

    def _tiles(
        self, cells: pd.DataFrame, field: str, scale: alt.Scale, legend: alt.Legend | None
    ) -> Any:
        # A stroke of the cell's own color closes the hairline gaps between cells.
        return (
            base(cells)
            .mark_rect(strokeWidth=0.8)
            .encode(
                x2="x2:Q",
                y2="y2:Q",
                fill=alt.Fill(field, scale=scale, legend=legend),
                stroke=alt.Stroke(field, scale=scale, legend=None),
                **self.encoding,
            )
        )


def _cuts(heights: FloatArray, goal: str | float) -> tuple[FloatArray, list[str]]:
    """The round heights between bands, and each band's label."""
    # The bands are narrowest where the response is best, since that is where a search goes.
    shares = np.linspace(0, 1, _BANDS + 1)[1:-1] ** (2 if isinstance(goal, str) else 1)
    cuts = np.quantile(heights, 1 - shares[::-1] if goal == "maximize" else shares)
    step = max(float(np.diff(cuts).min()), 1e-9 * float(np.abs(cuts).max()), 1e-300)
    cuts = np.unique(np.round(cuts, -int(np.floor(np.log10(step / 2)))))
    words = [_text.supported(cut, 5 * step) for cut in cuts]
    between = [f"{low} to {high}" for low, high in itertools.pairwise(words)]
    return cuts, [f"under {words[0]}", *between, f"over {words[-1]}"]


def contour_lines(nodes: FloatArray) -> pd.DataFrame:
    """Where round levels cross each half of each cell, as segments in units of the grid."""
    column, row = (each.ravel() for each in np.indices((len(nodes) - 1, nodes.shape[1] - 1)))
    # Triangles have no ambiguous crossings, as squares do.
    xs = np.concatenate([column[:, None] + [0, 1, 0], column[:, None] + [1, 1, 0]])
    ys = np.concatenate([row[:, None] + [0, 0, 1], row[:, None] + [1, 0, 1]])
    heights, segments = nodes[xs, ys], [np.empty((0, 5))]
    whole = np.isfinite(heights).all(axis=1)
    xs, ys, heights = xs[whole], ys[whole], heights[whole]
    for level in _round_levels(heights):
        above = heights > level
        triangle, start = np.nonzero(above != np.roll(above, -1, axis=1))
        a, b = (triangle, start), (triangle, (start + 1) % 3)
        part = (level - heights[a]) / (heights[b] - heights[a])
        ends = np.column_stack([xs[a] + part * (xs[b] - xs[a]), ys[a] + part * (ys[b] - ys[a])])
        segments.append(np.column_stack([ends.reshape(-1, 4), np.full(len(ends) // 2, level)]))
    return pd.DataFrame(np.vstack(segments), columns=["x", "y", "x2", "y2", "level"])


def _round_levels(heights: FloatArray) -> FloatArray:
    if not heights.size or np.ptp(heights) <= 1e-9 * np.abs(heights).max():
        return np.empty(0)
    rough = np.ptp(heights) / 11
    unit = 10 ** np.floor(np.log10(rough))
    step = next(unit * each for each in (1, 2, 5, 10) if unit * each >= rough)
    return np.asarray(np.arange(np.floor(heights.min() / step) + 1, heights.max() / step) * step)
