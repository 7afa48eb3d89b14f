"""Sharper estimates of each point's mean, from other things that the model returns."""

from collections.abc import Callable, Mapping
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from simwidgets._checks import choose_response, finite, one_of, proportion
from simwidgets._result import FloatArray, Result, frozen
from simwidgets._text import count, interval, listing, number, quoted, settings
from simwidgets.advice import Advice
from simwidgets.errors import InputError
from simwidgets.factors import to_points
from simwidgets.metamodels._estimates import Linear, t_quantile
from simwidgets.metamodels._projection import LeastSquares
from simwidgets.results import Results, _check_frame, _read_responses

# With fewer effective runs than these, the interval covered about 93%, and under 90%.
_ENOUGH_EFFECTIVE = 100
_FEWEST_EFFECTIVE = 30


@frozen
class AdjustedMeans(Result):
    """Each point's mean by a variance reduction technique.

    `estimates` is indexed like `points`, with `estimate`, `std_error`, `df`, `low`, `high` and
    `variance_ratio`: the estimate's variance over that of plain runs, so that 0.25 is worth four
    times the runs. `results` holds the adjusted runs, for `fit` and `compare`.

    >>> import pandas as pd
    >>> runs = pd.DataFrame({"wait": [1.0, 2.1, 2.9, 4.0, 5.1], "work": [1, 2, 3, 4, 5]})
    >>> control_variates(runs, "wait", {"work": 2}).estimates["estimate"].round(2).tolist()
    [2.01]
    """

    response: str
    method: str
    level: float
    points: pd.DataFrame
    estimates: pd.DataFrame
    results: Results

    @property
    def summary(self) -> str:
        """The estimate, and what the technique gained."""
        ratio = float(self.estimates["variance_ratio"].median())
        gain = "" if np.isnan(ratio) else f" That {worth(ratio)}."
        how = f"By {self.method.replace('_', ' ')}, {self.response}"
        if len(self.estimates) > 1:
            return f"{how} is estimated at {count(len(self.estimates), 'point')}.{gain}"
        estimate, low, high = self.estimates[["estimate", "low", "high"]].iloc[0]
        return f"{how} is {interval(estimate, low, high, self.level)}.{gain}"

    def _tables(self) -> list[pd.DataFrame]:
        return [pd.concat([self.points, self.estimates], axis=1)]


def worth(ratio: float) -> str:
    """What a ratio of variances means, as the end of a sentence."""
    if ratio < 1e-12:
        return "removed all of the variance"
    if ratio < 1:
        runs = number(1 / ratio, 2)
        return f"left {number(100 * ratio, 2)}% of the variance, as {runs} times the runs would"
    return f"raised the variance by {number(100 * (ratio - 1), 2)}%"


def control_variates(
    results: Results | pd.DataFrame,
    response: str,
    controls: Mapping[str, float | Callable[..., float]],
    *,
    level: float = 0.95,
) -> AdjustedMeans:
    """Correct a response for the luck of the draw, by other outputs whose true means are known.

    `controls` maps each such output, say the mean service time that a run drew, to its true mean:
    a number, or a function that takes a point's settings as a dict. A DataFrame stands for
    independent runs of one point. The interval is Lavenberg and Welch's (1981); the adjusted runs
    are spread so that analyses of them allow for the estimated slopes.

    >>> import pandas as pd
    >>> runs = pd.DataFrame({"wait": [1.0, 2.1, 2.9, 4.0, 5.1], "work": [1, 2, 3, 4, 5]})
    >>> print(control_variates(runs, "wait", {"work": 2}).summary)
    By control variates, wait is 2.01 (95% interval 1.84 to 2.18). That left 0.5...
    """
    level = proportion("level", level)
    if not isinstance(controls, Mapping) or not controls or response in controls:
        raise InputError(
            "controls must map other outputs to their true means, as in {'service_time': 2.5}."
        )
    results = _independent_values(_read(results, [response, *controls]))
    frame, points = results.frame, results._points()
    rows, adjusted = [], np.empty(len(frame))
    groups = frame.groupby("point").indices.values()
    for places, point in zip(groups, _settings(points), strict=True):
        known = [
            finite(f"The mean of {quoted(name)}", mean(dict(point)) if callable(mean) else mean)
            for name, mean in controls.items()
        ]
        luck = frame[list(controls)].to_numpy()[places] - known
        if len(places) < len(known) + 3:
            raise InputError(
                f"With {count(len(known), 'control')}, a point needs {len(known) + 3} independent "
                f"runs, and has {len(places)}{_at(point)}. Add replications."
            )
        row, adjusted[places] = _regress(frame[response].to_numpy()[places], luck, level)
        rows.append(row)
    estimate, error, df, ratio, surprise = np.array(rows).T
    advice = []
    if np.median(ratio) > 1:
        message = (
            f"{listing(controls)} explain too little of {response} to pay for estimating their "
            "slopes. Use fewer controls, or none."
        )
        advice.append(Advice("weak_controls", "warning", message))
    if Linear(surprise, np.ones(len(df)), df).p_value.min() * len(df) * len(controls) < 0.001:
        where = _at(_settings(points)[surprise.argmax()])
        message = (
            f"A control's runs are far from its stated mean{where}. "
            "A wrong mean shifts the estimate: check it."
        )
        advice.append(Advice("wrong_control_mean", "unreliable", message))
    table = Linear(estimate, error, df).table(level, points.index).assign(variance_ratio=ratio)
    return _adjusted("control_variates", results, response, adjusted, table, level, advice)


def _regress(
    values: FloatArray, luck: FloatArray, level: float
) -> tuple[tuple[float, ...], FloatArray]:
    runs = len(values)
    # A control that never varies, or repeats the others, has nothing to add.
    kept: list[int] = []
    for place in range(luck.shape[1]):
        columns = np.column_stack([np.ones(runs), luck[:, [*kept, place]]])
        if not LeastSquares(columns, np.ones(runs)).singular:
            kept.append(place)
    luck = luck[:, kept]
    squares = LeastSquares(np.column_stack([np.ones(runs), luck]), np.ones(runs))
    weights, residuals = squares.solver()[0], squares.residuals.project(values)
    df = squares.residuals.rank
    estimate, variance = weights @ values, (residuals @ residuals) / df * (weights @ weights)
    plain = values.var(ddof=1) / runs
    surprise = np.abs(luck.mean(axis=0) / luck.std(axis=0, ddof=1)).max(initial=0) * np.sqrt(runs)
    # Stretched so that a plain t interval on the adjusted runs is the exact one.
    stretch = np.sqrt(runs * (runs - 1) * (weights @ weights) / df)
    stretch *= t_quantile(df, level) / t_quantile(runs - 1, level)
    row = (estimate, np.sqrt(variance), df, variance / plain if plain else np.nan, surprise)
    return row, estimate + stretch * residuals


def importance_sampling(
    results: Results | pd.DataFrame,
    response: str | None = None,
    *,
    ratio: str = "likelihood_ratio",
    level: float = 0.95,
) -> AdjustedMeans:
    """Estimate a mean from runs that were tilted to make a rare event common.

    The model returns, as the output named by `ratio`, each run's likelihood ratio: the chance of
    its draws under the true distributions over that under the tilted ones. A DataFrame stands for
    independent runs of one point. The estimates gain `effective_runs` (Kong 1992), which is small
    when a few runs carry the estimate.

    >>> import numpy as np, pandas as pd
    >>> x = np.random.default_rng(0).normal(4, 1, 5_000)  # Tilted from a mean of 0.
    >>> runs = pd.DataFrame({"over_4": x > 4, "likelihood_ratio": np.exp(8 - 4 * x)})
    >>> print(f"{importance_sampling(runs).estimates['estimate'].iloc[0]:.0e}")
    3e-05
    """
    level = proportion("level", level)
    if response is None:
        outputs = list(_read(results, None).responses)
        one_of("response", ratio, outputs)
        response = choose_response(None, [name for name in outputs if name != ratio])
    if response == ratio:
        raise InputError(
            f"{quoted(ratio)} is the likelihood ratio. Name the response that it weights."
        )
    results = _read(results, [response, ratio])
    values, ratios = results.frame[response], results.frame[ratio]
    if (ratios < 0).any():
        raise InputError(
            f"{quoted(ratio)} is negative in some runs. Return the ratio, not its log."
        )
    frame = results.frame.copy()
    frame[response], frame[ratio] = values * ratios, values**2 * ratios
    results = _independent_values(replace(results, frame=frame))
    terms = results.frame[response]
    by_point = results.frame["point"]
    runs, means = terms.groupby(by_point).size(), terms.groupby(by_point).mean()
    errors = terms.groupby(by_point).sem()
    sizes = terms.abs() / terms.abs().groupby(by_point).transform("max")
    effective = (sizes.groupby(by_point).sum() ** 2 / (sizes**2).groupby(by_point).sum()).fillna(0)
    # The same runs also estimate the variance that untilted ones would have.
    plain = results.frame[ratio].groupby(by_point).mean() - means**2
    plain = plain.where(plain > 0) / frame.groupby("point").size()
    linear = Linear(means.to_numpy(), errors.where(effective > 0).to_numpy(), runs.to_numpy() - 1.0)
    table = linear.table(level, runs.index)
    table = table.assign(variance_ratio=errors**2 / plain, effective_runs=effective)
    advice = _weight_advice(table, _settings(results._points()))
    return _adjusted("importance_sampling", results, response, terms, table, level, advice)


def _weight_advice(table: pd.DataFrame, points: list[dict[str, Any]]) -> list[Advice]:
    worst = int(table["effective_runs"].to_numpy().argmin())
    effective, runs = table["effective_runs"].iloc[worst], int(table["df"].iloc[worst]) + 1
    if table["low"].isna().any():
        message = (
            f"Too few runs showed the event{_at(points[worst])} to give an interval. "
            "Tilt the distributions further toward it, or add replications."
        )
        return [Advice("no_intervals", "unreliable", message)]
    # Nearly even weights are just an ordinary small sample.
    if effective >= min(_ENOUGH_EFFECTIVE, 0.7 * runs):
        return []
    message = (
        f"A few runs carry the estimate{_at(points[worst])}: its {runs:,} runs count as "
        f"{number(effective, 2)}. Larger weights that were not drawn would change it, so the "
        f"interval may be too narrow. Change the tilt, or add replications until they count as "
        f"{_ENOUGH_EFFECTIVE}."
    )
    if effective < _FEWEST_EFFECTIVE:
        return [Advice("dominant_weights", "unreliable", message)]
    return [Advice("dominant_weights", "warning", message)]


def _read(results: Results | pd.DataFrame, names: list[str] | None) -> Results:
    """The runs that have all of these outputs, with only these."""
    if isinstance(results, pd.DataFrame):
        _check_frame(results)
        measured = _read_responses(results.reset_index(drop=True), names, [])
        results = Results(
            frame=measured.assign(point=0, replication=np.arange(len(measured))),
            factors=(),
            responses=tuple(measured.columns),
            random_numbers="independent",
        )
    if not isinstance(results, Results) or results._errors is not None:
        raise InputError("This needs the single runs: Results, or a DataFrame with a row for each.")
    if names is None:
        return results
    for name in names:
        one_of("response", name, results.responses)
    columns = ["point", "replication", *(factor.name for factor in results.factors), *names]
    frame = results.frame[columns].dropna(subset=names).reset_index(drop=True)
    if frame.empty:
        raise InputError(f"No run has all of {listing(names)}. Return them from every run.")
    return replace(results, frame=frame, responses=tuple(names), _allocation=None)


def _independent_values(results: Results) -> Results:
    """Antithetic pairs become single runs."""
    if results.random_numbers != "antithetic":
        return results
    frame = results.frame.assign(replication=results.frame["replication"] // 2)
    pairs, names = frame.groupby(["point", "replication"]), list(results.responses)
    frame[names] = pairs[names].transform("mean")
    frame = frame[pairs.cumcount() == 1].reset_index(drop=True)
    if frame.empty:
        raise InputError("No antithetic pair is complete. Use an even number of replications.")
    return replace(results, frame=frame, random_numbers="common")


def _settings(points: pd.DataFrame) -> list[dict[str, Any]]:
    return to_points(points) if points.shape[1] else [{}] * len(points)


def _at(point: Mapping[str, Any]) -> str:
    return f" at {settings(point, most=5)}" if point else ""


def _adjusted(
    method: str,
    results: Results,
    response: str,
    values: Any,
    table: pd.DataFrame,
    level: float,
    advice: list[Advice],
) -> AdjustedMeans:
    doubts = (*results.advice, *advice)
    frame = results.frame.drop(columns=list(results.responses))
    frame[response] = values
    return AdjustedMeans(
        response=response,
        method=method,
        level=level,
        points=results._points(),
        estimates=table.drop(columns="p_value"),
        results=replace(results, frame=frame, responses=(response,), advice=doubts),
        advice=doubts,
    )
