"""Predicting points that the metamodel was not fitted to (Kleijnen 1981, equations 2.8 to 2.10)."""

import numpy as np
import pandas as pd

from simwidgets._result import FloatArray, Result, frozen
from simwidgets._text import count, number, settings
from simwidgets.advice import Advice
from simwidgets.errors import InputError
from simwidgets.factors import to_points
from simwidgets.metamodels._estimates import Linear, bonferroni, t_quantile
from simwidgets.metamodels._estimators import pooled_error
from simwidgets.metamodels._fitted import Fitted
from simwidgets.metamodels._lack_of_fit import ALARM
from simwidgets.metamodels._predictions import read_points
from simwidgets.metamodels._sample import Sample, read_runs, read_sample
from simwidgets.results import Results


@frozen
class Validation(Result):
    """A t test of each point's mean against a prediction made without that point.

    `table` is indexed like `points`, with `observed`, `predicted` (both on the scale on which the
    response was fitted), `std_error`, `df`, `t` and `p_value`. `statistic` is the size of the
    most surprising point's t, and `p_value` allows for the number of points (Bonferroni).

    >>> import pandas as pd, simwidgets as sw
    >>> frame = pd.DataFrame({"x": [1, 2, 3, 4, 5], "y": [1.0, 2.01, 9.0, 3.99, 5.0]})
    >>> sw.fit(sw.Results.from_frame(frame, ["x"])).cross_validation.p_value < 0.05
    True
    """

    points: pd.DataFrame
    table: pd.DataFrame
    statistic: float
    p_value: float
    _response: str  # With its transformation.

    @property
    def summary(self) -> str:
        """Whether every point was predicted to within its noise."""
        errors = (self.table["observed"] - self.table["predicted"]).dropna()
        size = (
            f"Predictions of {self._response} at {count(len(errors), 'point')}, each made without "
            f"that point, are off by about {number(float(np.sqrt((errors**2).mean())), 2)}"
        )
        if np.isnan(self.p_value):
            return f"{size}. These runs can't say whether that is more than noise."
        if self.p_value >= ALARM:
            return f"{size}, and none by clearly more than noise."
        worst = self.table["p_value"].idxmin()
        row = self.table.loc[worst]
        return (
            f"{size}. At {settings(to_points(self.points.loc[[worst]])[0])} that is more than "
            f"noise: {number(row['predicted'], 3)} against {number(row['observed'], 3)} observed."
        )

    def _tables(self) -> list[pd.DataFrame]:
        return [pd.concat([self.points, self.table], axis=1)]

    def _margins(self) -> FloatArray:
        """How far each prediction may be off before the metamodel is rejected."""
        level = bonferroni(1 - ALARM, int(self.table["t"].notna().sum()))
        return np.asarray(t_quantile(self.table["df"], level) * self.table["std_error"])


def cross_validate(fitted: Fitted) -> Validation | None:
    """Leave out each point in turn. Ordinary least squares does that exactly, with no refitting."""
    sample, squares = fitted.sample, fitted.squares
    space = squares.residuals
    free = np.where(space.diagonal > 1e-9, space.diagonal, np.nan)
    if np.isnan(free).all():
        return None
    residuals = space.project(sample.means * squares.scale)
    variances, df = np.full(len(free), np.nan), np.full(len(free), np.nan)
    if sample.root is not None:
        variances, df = (space.project(sample.root) ** 2).sum(axis=1), sample.df
    elif sample.noise == "separate":
        variances = space.squared_times(sample.variances * sample.weights)
        # Satterthwaite's rule is too generous this far out in the tails; a point's own df is safe.
        df = np.minimum(sample.df, sample.pilot_df or np.inf)
    elif sample.noise == "pooled":
        total, spare = pooled_error(sample, squares)
        if spare > 1:
            variances = np.maximum(total - residuals**2 / free, 0) / (spare - 1) * free
            df = np.full(len(free), spare - 1)
    size = free * squares.scale
    return _validation(fitted, sample, Linear(residuals / size, np.sqrt(variances) / size, df))


def validate(fitted: Fitted, results: Results) -> Validation:
    runs = read_runs(results, fitted.sample.response, fitted.transform)
    if results is fitted.results:
        raise InputError(
            "These are the runs that the metamodel was fitted to. Give runs at new points, or "
            "look at cross_validation."
        )
    sample = read_sample(results, runs, fitted.transform)
    rows = fitted.basis.matrix(read_points(sample.points, fitted.basis.factors))
    predicted = fitted.estimates.combine(rows)
    advice = list(sample.advice)
    variances, df = sample.variances, sample.df
    if (single := (sample.counts < 2) & (variances == 0)).any():
        borrowed, borrowed_df = _variance_of_a_run(fitted)
        variances, df = np.where(single, borrowed, variances), np.where(single, borrowed_df, df)
        message = "A new point with one run is taken to be as noisy as the noisiest fitted one."
        advice.append(Advice("single_runs", "note", message))
    new, old = (
        [each._provenance.get(key) for key in ("seed", "phase")]
        for each in (results, fitted.results)
    )
    if results.random_numbers != "independent" and results._provenance and new == old:
        message = (
            "The new runs have the same seed as the fitted ones, so they may share their luck, "
            "and the test may miss a misfit. Run them with another seed."
        )
        advice.append(Advice("same_seed", "warning", message))
    errors = Linear(
        sample.means - predicted.estimate,
        np.sqrt(variances + predicted.std_error**2),
        np.minimum(df, predicted.df),
    )
    return _validation(fitted, sample, errors, tuple(advice))


def _variance_of_a_run(fitted: Fitted) -> tuple[float, float]:
    sample = fitted.sample
    if sample.noise == "pooled":
        total, df = pooled_error(sample, fitted.squares)
        return (total / df, df) if df else (np.nan, np.nan)
    if sample.noise == "unknown" or np.isinf(sample.counts).any():
        return np.nan, np.nan
    noisiest = int(np.argmax(sample.variances * sample.counts))
    runs = sample.counts[noisiest] * (2 if fitted.results.random_numbers == "antithetic" else 1)
    return float(sample.variances[noisiest] * runs), float(sample.df[noisiest])


def _validation(
    fitted: Fitted, sample: Sample, errors: Linear, advice: tuple[Advice, ...] = ()
) -> Validation:
    floor = 100 * sample.rounding
    errors = errors._replace(
        estimate=np.where(np.abs(errors.estimate) <= floor, 0, errors.estimate)
    )
    columns = {
        "observed": sample.means,
        "predicted": sample.means - errors.estimate,
        "std_error": errors.std_error,
        "df": errors.df,
        "t": errors.t,
        "p_value": errors.p_value,
    }
    table = pd.DataFrame(columns, index=sample.points.index)
    tested = table.dropna()
    worst = tested.loc[tested["p_value"].idxmin()] if len(tested) else table.iloc[0] * np.nan
    return Validation(
        points=sample.points,
        table=table,
        statistic=abs(float(worst["t"])),
        p_value=float(np.minimum(worst["p_value"] * len(tested), 1)),
        advice=advice,
        _response=fitted.scaled_response,
    )
