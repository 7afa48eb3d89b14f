"""The one call that gives an interval, whatever the data and the method."""

from dataclasses import replace
from typing import Any

from simwidgets._checks import one_of, proportion, whole
from simwidgets._text import listing
from simwidgets.errors import InputError
from simwidgets.output._data import name_of, read_rows
from simwidgets.output._interval import Interval
from simwidgets.output._kept import keep
from simwidgets.output._measure import read_measure
from simwidgets.output._methods import METHODS, Method
from simwidgets.output._one_series import Choice, series_interval
from simwidgets.output._replications import VARIANTS, over_replications

METHOD_NAMES = (*METHODS, "replications")


def confidence_interval(
    data: Any,
    *,
    method: str = "auto",
    level: float = 0.95,
    warm_up: int | str | None = "auto",
    quantile: float | None = None,
    above: float | None = None,
    times: Any = None,
    variant: str | None = None,
    batches: int | None = None,
    renewal: Any = None,
) -> Interval:
    """Estimate the mean of simulation output, with an interval that allows for autocorrelation.

    Parameters
    ----------
    data
        One series in time order. With `method="replications"`: one value per replication, or
        replications by time.
    method
        "auto", "replications", "batch_means", "overlapping_batch_means", "weighted_batch_means",
        "regenerative", "autoregressive", "arma", "spectral" or "standardized_time_series".
        "auto" is Geyer's (1992) initial monotone sequence, with allowances for skew and bias.
        Chun's "Output analysis procedures for computer simulations" surveys the others.
    warm_up
        How many observations to delete from the start. "auto" is MSER-5.
    quantile, above
        Estimate this quantile, or the probability of a value above this one, and not the mean.
    times
        When each value begins, to weigh it by how long it lasts; one more may give the end.
    variant
        "von_neumann" or "mechanic_mckay" for batch means; "jackknife" or "classical" for the
        regenerative method; "pooled" or "area" for standardized time series; "adjusted" (for skew)
        or "student" for replications. The first of each is the default.
    batches
        How many batches, or spectral windows, the run is long.
    renewal
        Where a regenerative cycle starts: at a value, on entering a `(low, high)` range, or where
        a series of flags is true. None finds a state in the data.

    >>> import numpy as np
    >>> waits = np.random.default_rng(1).exponential(size=5000)
    >>> interval = confidence_interval(waits)
    >>> interval.low < 1 < interval.high, interval.reliable
    (True, True)
    """
    choice = _read_choice(method, level, variant, batches, renewal)
    measure = read_measure(quantile, above)
    if method != "replications":
        return series_interval(keep(data, warm_up, times), choice, measure)
    if times is not None:
        raise InputError(
            "times= is for one series. Take the time-weighted mean of each replication, as "
            "confidence_interval(values, times=times).estimate, and pass those."
        )
    found = over_replications(read_rows(data), choice.level, warm_up, measure, variant)
    return replace(found, _name=name_of(data))


def _read_choice(method: str, level: float, variant: Any, batches: Any, renewal: Any) -> Choice:
    one_of("method", method, METHOD_NAMES)
    known: Method | None = METHODS.get(method)
    variants = known.variants if known else VARIANTS
    if variant is not None:
        if not variants:
            raise InputError(f"Method {method!r} has no variants. Leave out variant=.")
        one_of(f"variant of {method!r}", variant, variants)
    if batches is not None:
        if not (known and known.takes_batches):
            takers = [name for name, each in METHODS.items() if each.takes_batches]
            raise InputError(f"batches= goes with method {listing(takers, 'or')}, not {method!r}.")
        if method == "batch_means" and variant is not None:
            raise InputError(f"Give batches= or variant={variant!r}, which chooses them, not both.")
        batches = whole("batches", batches, least=2)
    if renewal is not None and method != "regenerative":
        raise InputError(f"renewal= goes with method 'regenerative', not {method!r}.")
    return Choice(method, proportion("level", level), variant, batches, renewal)
