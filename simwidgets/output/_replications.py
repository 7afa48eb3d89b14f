"""Intervals over independent replications."""

import math
from collections.abc import Iterable
from dataclasses import replace

import numpy as np
import numpy.typing as npt
from scipy import special

from simwidgets._checks import is_number
from simwidgets._result import FloatArray
from simwidgets._text import count
from simwidgets.advice import Advice
from simwidgets.errors import InputError
from simwidgets.output._data import MIN_LENGTH, by_time, read_cut
from simwidgets.output._dependence import skewness
from simwidgets.output._doubts import constant_advice
from simwidgets.output._estimate import Estimate, student, t_quantile
from simwidgets.output._interval import Interval, t_interval
from simwidgets.output._measure import BEYOND_DATA, Measure, within_unit
from simwidgets.output._mser import mser
from simwidgets.output._thin import Trace, thin
from simwidgets.output._welch import replicated_advice

VARIANTS = ("adjusted", "student")
_LENGTHENED = Advice(
    "skewed",
    "note",
    "The replications are skewed, so the interval is longer on that side than Student's, which "
    "would miss too often. More replications make it even.",
)
_SKEWED = Advice(
    "skewed",
    "warning",
    "The replications are skewed, so Student's interval misses more often than it should. "
    "Add replications, or leave out variant='student'.",
)
_FEW_EVENTS = Advice(
    "few_events",
    "unreliable",
    "There are too few events: nearly all replications give the same value, and the mean rests on "
    "a handful of others. Add replications until there are a few dozen of those.",
)


def replication_interval(
    values: npt.ArrayLike, level: float, advice: Iterable[Advice] = ()
) -> Interval:
    """`t_interval`, but lengthened where the values are skewed, and exact if they are 0 or 1."""
    sample = np.asarray(values, dtype=float)
    plain = t_interval(sample, level, advice)
    if len(sample) < 2:
        return plain
    found = _mean(sample, level, None)
    return replace(plain, low=found.low, high=found.high, advice=(*plain.advice, *found.advice))


def over_replications(
    rows: list[FloatArray], level: float, warm_up: object, measure: Measure, variant: str | None
) -> Interval:
    """From one row that has a value for each replication, or from a row for each."""
    replications = len(rows) if len(rows) > 1 else len(rows[0])
    if replications < 2:
        raise InputError("data has 1 replication, and an interval needs at least 2. Run more.")
    advice: list[Advice] = []
    trace: Trace | None
    if len(rows) == 1:
        if is_number(warm_up) and warm_up != 0:
            raise InputError(
                "data has one value per replication, so there is no warm-up to delete. "
                "Leave out warm_up=, or pass replications by time."
            )
        deleted = read_cut(warm_up, replications, 2) or 0
        found, trace = (
            _of_values(rows[0], level, measure, variant),
            thin(rows[0], axis="Replication"),
        )
    else:
        table = by_time(rows)
        average = table.mean(axis=0)
        cut = read_cut(warm_up, len(average), 1)
        deleted = mser(average) if cut is None else cut
        # Deleting nothing on purpose says that the model terminates: its start belongs to it.
        if cut != 0 and len(average) - deleted >= MIN_LENGTH:
            advice = replicated_advice(table, deleted, automatic=cut is None)
        found = _of_rows([row[deleted:] for row in rows], level, measure, variant)
        trace = thin(average, cut=deleted)
        if cut is None and deleted:
            message = (
                f"The first {deleted:,} observations of each replication were deleted as warm-up. "
                "If the model terminates, as a day or a project does, pass warm_up=0."
            )
            advice.append(Advice("warm_up_deleted", "note", message))
    basis = count(replications, "replication")
    return Interval(
        estimate=found.value,
        low=found.low,
        high=found.high,
        df=found.df,
        method="replications",
        deleted=deleted,
        level=level,
        advice=(*found.advice, *advice),
        _measure=measure.label(),
        _basis=f"{basis} after deleting {deleted:,} from each" if deleted else basis,
        _trace=trace if measure.above is None else None,
    )


def _of_values(values: FloatArray, level: float, measure: Measure, variant: str | None) -> Estimate:
    if measure.quantile is not None:
        return _order_statistics(values, measure.quantile, level)
    if measure.above is not None:
        return _proportion(int(np.count_nonzero(values > measure.above)), len(values), level)
    return _mean(values, level, variant)


def _of_rows(
    rows: list[FloatArray], level: float, measure: Measure, variant: str | None
) -> Estimate:
    def mean_of(parts: Iterable[FloatArray]) -> Estimate:
        return _mean(np.array([part.mean() for part in parts]), level, variant)

    if measure.quantile is not None:
        pooled, lengths = np.concatenate(rows), np.array([len(row) for row in rows])
        weights = None if np.ptp(lengths) == 0 else np.repeat(1 / lengths, lengths)
        flags, invert = measure.inversion(pooled, pooled, weights)
        return invert(mean_of(np.split(flags, np.cumsum(lengths)[:-1])))
    if measure.above is not None:
        return within_unit(mean_of((row > measure.above).astype(np.float64) for row in rows))
    return mean_of(rows)


def _mean(values: FloatArray, level: float, variant: str | None) -> Estimate:
    found, size = student(values, level), len(values)
    if np.ptp(values) == 0:
        return found._replace(advice=(constant_advice(found.value),))
    if variant != "student" and np.isin(values, (0, 1)).all():
        return _proportion(int(values.sum()), size, level)
    others = min(np.count_nonzero(values != usual) for usual in (values.min(), values.max()))
    rare = (_FEW_EVENTS,) if others < min(10, size / 4) else ()
    skew = evident_skew(values)
    longer = (found.high - found.low) / 2 * stretch(skew, size, level)
    if longer <= 0.02 * (found.high - found.low):
        return found._replace(advice=rare)
    if variant == "student":
        return found._replace(advice=(*rare, _SKEWED))
    ends = (found.low, found.high + longer) if skew > 0 else (found.low - longer, found.high)
    return Estimate(found.value, *ends, found.df, (*rare, _LENGTHENED))


def evident_skew(values: FloatArray) -> float:
    """The skewness to allow for: none unless the values give a reason."""
    size = len(values)
    if size < 3 or np.ptp(values) == 0:
        return 0.0
    skew = skewness(values) * math.sqrt(size * (size - 1)) / (size - 2)
    error = math.sqrt(6 * size * (size - 1) / ((size - 2) * (size + 1) * (size + 3)))
    # A small sample hides its skew. But values that can't go below zero and vary this much have
    # it: a gamma distribution's skewness is twice its coefficient of variation.
    if (
        values.min() >= 0
        and skew > 0
        and (variation := float((values / values.mean()).std(ddof=1))) > 0.4
    ):
        return max(skew, 2 * variation)
    return skew if abs(skew) > 2 * error else 0.0


def stretch(skew: float, size: float, level: float) -> float:
    """By what share of itself the skewed side of Student's interval grows (after Johnson 1978)."""
    z = t_quantile(level, math.inf)
    return 2 * abs(skew) / math.sqrt(size) * (2 * z * z + 1) / 6 / z


def _proportion(events: int, size: int, level: float) -> Estimate:
    """Clopper and Pearson's (1934) exact interval."""
    tail = (1 - level) / 2
    low = special.betaincinv(events, size - events + 1, tail) if events else 0
    high = special.betaincinv(events + 1, size - events, 1 - tail) if events < size else 1
    return Estimate(events / size, float(low), float(high), size - 1.0)


def _order_statistics(values: FloatArray, share: float, level: float) -> Estimate:
    """The two ranks between which the quantile lies, whatever the distribution."""
    ordered, size, tail = np.sort(values), len(values), (1 - level) / 2
    at_most = special.bdtr(np.arange(size + 1), size, share)
    low, high = (
        int(np.searchsorted(at_most, tail, "right")) - 1,
        int(np.searchsorted(at_most, 1 - tail)),
    )
    value = float(np.quantile(ordered, share, method="inverted_cdf"))
    advice = () if low >= 0 and high < size else (BEYOND_DATA,)
    ends = float(ordered[max(low, 0)]), float(ordered[min(high, size - 1)])
    return Estimate(value, *ends, size - 1.0, advice)
