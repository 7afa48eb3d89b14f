"""Predictions at settings that the user gives."""

from collections.abc import Mapping, Sequence
from typing import Any, ClassVar

import numpy as np
import pandas as pd

from simwidgets import _html
from simwidgets._checks import unknown
from simwidgets._text import count, quoted, settings
from simwidgets.advice import Advice
from simwidgets.errors import InputError
from simwidgets.factors import Factor, column, to_coded, to_points
from simwidgets.metamodels._fitted import Fitted
from simwidgets.metamodels._sample import MAX_CELLS


class Predictions(pd.DataFrame):  # type: ignore[misc]
    """A table of `estimate`, `low`, `high` and `extrapolates`, with `advice` and `reliable`.

    >>> import pandas as pd, simwidgets as sw
    >>> frame = pd.DataFrame({"x": [1, 2, 3, 4], "y": [2.1, 3.9, 6.0, 8.1]})
    >>> sw.fit(sw.Results.from_frame(frame, ["x"])).predict({"x": 9}).advice[-1].code
    'extrapolation'
    """

    _metadata: ClassVar[list[str]] = ["advice"]
    advice: tuple[Advice, ...] = ()

    @property
    def reliable(self) -> bool:
        """False when any advice says not to trust these predictions."""
        return all(item.severity != "unreliable" for item in self.advice)

    def __repr__(self) -> str:
        return "\n".join([super().__repr__(), *map(str, self.advice)])

    def _repr_html_(self) -> str:
        return f"<div>{_html.advice(self.advice)}{_html.table(self)}</div>"


def read_points(points: Any, factors: Sequence[Factor]) -> pd.DataFrame:
    """A dict, a list of dicts, a dict of columns, a DataFrame or a design, as a table."""
    names = [factor.name for factor in factors]
    if not isinstance(points, pd.DataFrame):
        points = getattr(points, "natural", points)
    if isinstance(points, pd.Series) and set(names) <= set(points.index):
        points = points[names]  # A row of a table may have other columns, as the table may.
    if isinstance(points, Mapping | pd.Series):
        given = dict(points)
        lengths = {len(value) for value in given.values() if np.ndim(value) == 1} or {1}
        if len(lengths) > 1:
            raise InputError("The lists of settings differ in length. Give one value a point.")
        size = lengths.pop()
        points = [
            {name: list(value)[row] if np.ndim(value) else value for name, value in given.items()}
            for row in range(size)
        ]
    if isinstance(points, list | tuple) and all(isinstance(each, Mapping) for each in points):
        for name in {name: None for each in points for name in each}:
            if name not in names:
                raise unknown("factor", name, names)
        shared = [name for name in names if all(name in each for each in points)]
        points = pd.DataFrame({name: column([each[name] for each in points]) for name in shared})
    if not isinstance(points, pd.DataFrame):
        raise InputError(
            f"The points must be a dict, a list of dicts or a DataFrame, not {points!r:.80}."
        )
    for name in names:
        if name not in points.columns:
            raise InputError(f"Each point needs a setting of {quoted(name)}. Add it.")
    if points.empty:
        raise InputError("There are no points. Give at least one.")
    return points[names]


def predict(fitted: Fitted, points: Any, doubts: Sequence[Advice]) -> Predictions:
    points = read_points(points, fitted.basis.factors)
    if len(points) * len(fitted.basis.terms) > MAX_CELLS:
        raise InputError(
            f"{len(points):,} points by {len(fitted.basis.terms):,} terms is over the limit of "
            f"{MAX_CELLS:,}. Predict a part at a time."
        )
    rows = fitted.basis.matrix(points)
    outside = fitted.extrapolates(to_coded(fitted.basis.factors, points), rows)
    table = fitted.predictions(rows, fitted.level_for(len(rows))).assign(extrapolates=outside)
    predictions = Predictions(table.set_axis(points.index))
    advice = list(doubts)
    if outside.any():
        example = settings(to_points(points.iloc[[int(outside.argmax())]])[0], most=5)
        message = (
            f"No run was near {count(int(outside.sum()), 'point')} ({example}). The interval "
            "assumes that the same formula holds there, which nothing has tested. Run it to check."
        )
        advice.append(Advice("extrapolation", "warning", message))
    predictions.advice = tuple(advice)
    return predictions
