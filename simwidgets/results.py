"""The runs of an experiment, and how their random numbers were shared."""

from collections.abc import Hashable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd

from simwidgets._checks import choose_response, one_of, unknown, whole
from simwidgets._result import FloatArray, Result, frozen
from simwidgets._text import count, listing, quoted
from simwidgets.advice import Advice
from simwidgets.errors import InputError
from simwidgets.factors import Factor, FactorsLike, as_factors, encode, read_factor

RANDOM_NUMBERS = ("common", "independent", "antithetic", "schruben-margolin", "mixed")
FAILURE_COLUMNS = ("seed", "error", "traceback")


@dataclass(frozen=True)
class Allocation:
    """How `allocate` chose each point's number of runs, which its analysis depends on."""

    response: str
    pilot: int | None  # None if the variances were known.
    # For a finished sequential rule, the runs that each point's mean is to use.
    required: tuple[int, ...] | None = None


@frozen
class Results(Result):
    """What `run` returns, and what `fit` and `compare` take.

    `frame` has a row for each finished run: `point`, `replication` (both count from 0), the
    factors and the responses. `failures` has a row for each failed run, with its `seed`, `error`
    and `traceback` in place of the responses.

    Unless `random_numbers` is "independent", runs with the same replication number may be
    correlated. Under "antithetic", so are replications 0 and 1, 2 and 3, and so on.

    >>> import pandas as pd
    >>> frame = pd.DataFrame({"servers": [1, 1, 2, 2], "wait": [9.0, 7.0, 2.0, 3.0]})
    >>> Results.from_frame(frame, ["servers"]).summary
    "4 runs at 2 points, with independent random numbers. Responses: 'wait'."
    """

    frame: pd.DataFrame
    factors: tuple[Factor, ...]
    responses: tuple[str, ...]
    random_numbers: str
    failures: pd.DataFrame = field(default_factory=pd.DataFrame)
    # Each point's block, +1 or -1, under "schruben-margolin".
    _blocks: tuple[int, ...] | None = None
    # Whether the replications of a point are consecutive stretches of one long run.
    _subruns: bool = False
    # Whether they are from a run sheet, whose `failures` also lists the runs not yet made.
    _from_sheet: bool = field(default=False, compare=False)
    # Set where the runs' own variances decided how many there are.
    _allocation: Allocation | None = None
    # Each point's `std_error` and `df`, where a row of `frame` is a mean and not a run.
    _errors: pd.DataFrame | None = None
    # How the runs were made (seed, fixed, run_length and so on), as plain values.
    _provenance: Mapping[str, Any] = field(default_factory=dict, compare=False)
    _seconds_per_run: float | None = field(default=None, compare=False)

    def __len__(self) -> int:
        return len(self.frame)

    @property
    def summary(self) -> str:
        """How many runs there are, and of what."""
        fate = "left out" if self._from_sheet else "failed"
        failed = f" {count(len(self.failures), 'run')} {fate}." if len(self.failures) else ""
        if self._errors is not None:
            return f"{count(len(self), 'mean')} of {listing(self.responses)}, with standard errors."
        return (
            f"{count(len(self), 'run')} at {count(self.frame['point'].nunique(), 'point')}, with "
            f"{self.random_numbers} random numbers. Responses: {listing(self.responses)}.{failed}"
        )

    def _tables(self) -> list[pd.DataFrame]:
        return [self.frame if self._errors is None else self.frame.join(self._errors)]

    def _points(self) -> pd.DataFrame:
        """The settings of each point that has a finished run, indexed by point."""
        first = self.frame.drop_duplicates("point").set_index("point").sort_index()
        return first.drop(columns=["replication", *self.responses])

    def _matrix(self, response: str | None = None) -> FloatArray:
        """A response as points (those of `_points`) by replications, NaN where a run is missing."""
        values = self.frame[choose_response(response, self.responses)].to_numpy(float)
        rows, points = pd.factorize(self.frame["point"], sort=True)
        replications = self.frame["replication"].to_numpy()
        matrix = np.full((len(points), replications.max(initial=-1) + 1), np.nan)
        matrix[rows, replications] = values
        return matrix

    @classmethod
    def from_frame(
        cls,
        frame: pd.DataFrame,
        factors: "FactorsLike | Sequence[str]",
        responses: str | Sequence[str] | None = None,
        *,
        replication: str | None = None,
        random_numbers: str | None = None,
        subruns: bool = False,
    ) -> "Results":
        """Take runs made elsewhere, one to a row.

        `factors` may be column names, whose ranges or levels are read from the data. `responses`
        defaults to the other numeric columns. Runs count as independent, unless `replication`
        names the column that pairs them: then `random_numbers` must be stated. With `subruns`,
        a point's rows are the means of consecutive stretches of one long run, in time order.

        >>> import pandas as pd
        >>> frame = pd.DataFrame({"x": [1, 2, 1, 2], "day": [1, 1, 2, 2], "y": [5, 6, 7, 9]})
        >>> Results.from_frame(frame, ["x"], replication="day", random_numbers="common").responses
        ('y',)
        """
        _check_frame(frame)
        frame = frame.reset_index(drop=True)
        known = _read_factors(frame, factors)
        names = [factor.name for factor in known]
        sharing = _read_sharing(frame, replication, random_numbers)
        if replication in names:
            raise InputError(
                f"Column {quoted(replication)} can't be both a factor and the replication."
            )
        measured = _read_responses(frame, responses, [*names, replication])
        advice = _range_advice(frame, known)
        numbers = _number_runs(frame, names, replication, paired=sharing == "antithetic")
        table = pd.concat([numbers, frame[names], measured], axis=1)
        empty = measured.isna().all(axis=1)
        if missing := int(measured.isna().any(axis=1).sum()):
            message = (
                f"A response is empty in {count(missing, 'row')}, which its analyses leave out. If "
                "those runs failed because of their outcome, that biases the rest: run them again."
            )
            advice.append(Advice("failed_runs", "warning", message))
        failures = table.loc[empty, ["point", "replication", *names]]
        return cls(
            frame=table[~empty].sort_values(["point", "replication"]).reset_index(drop=True),
            factors=known,
            responses=tuple(measured.columns),
            random_numbers=sharing,
            failures=failures.assign(seed=None, error="No response was given.", traceback=""),
            advice=tuple(advice),
            _subruns=bool(subruns),
        )

    @classmethod
    def from_means(
        cls,
        frame: pd.DataFrame,
        factors: "FactorsLike | Sequence[str]",
        response: str,
        *,
        std_error: str,
        replications: str | int | None = None,
    ) -> "Results":
        """Take a mean and its standard error for each point, from independent runs.

        `replications` says how many runs or subruns stand behind each mean, as a count or a
        column. Without it the standard errors are taken as exact.

        >>> import pandas as pd
        >>> frame = pd.DataFrame({"x": [1, 2], "wait": [8.0, 2.5], "se": [1.0, 0.5]})
        >>> Results.from_means(frame, ["x"], "wait", std_error="se", replications=10).summary
        "2 means of 'wait', with standard errors."
        """
        _check_frame(frame)
        frame = frame.reset_index(drop=True)
        known = _read_factors(frame, factors)
        names = [factor.name for factor in known]
        if response in (*names, "point", "replication", std_error):
            raise InputError(
                f"Column {quoted(response)} has another role, so it can't hold the means."
            )
        advice = _range_advice(frame, known)
        sizes: Any = np.inf
        if isinstance(replications, str):
            sizes = _read_numbers(frame, replications, least=2)
        elif replications is not None:
            sizes = float(whole("replications", replications, least=2))
        else:
            message = (
                "The standard errors are taken as exact. If each comes from fewer than 30 runs, "
                "say how many with replications=, or the intervals will be too narrow."
            )
            advice.append(Advice("exact_errors", "note", message))
        numbers = pd.DataFrame({"point": np.arange(len(frame)), "replication": 0})
        return cls(
            frame=pd.concat([numbers, frame[names], _read_numbers(frame, response)], axis=1),
            factors=known,
            responses=(response,),
            random_numbers="independent",
            advice=tuple(advice),
            _errors=pd.DataFrame(
                {"std_error": _read_numbers(frame, std_error, least=0), "df": sizes - 1}
            ),
        )


def _as_numbers(given: pd.Series) -> pd.Series:
    """NaN where a cell is not a number."""
    if given.dtype.kind in "mM":  # pandas would give these in a unit that varies with its version.
        raise InputError(
            f"Column {quoted(given.name)} holds dates or durations. Turn them into numbers in "
            "the unit that you want, as .dt.total_seconds() does for durations."
        )
    return pd.to_numeric(given, errors="coerce").astype(float)


def _read_numbers(frame: pd.DataFrame, name: str, least: float = -np.inf) -> pd.Series:
    given = _column(frame, name)
    values = _as_numbers(given)
    if (bad := ~(np.isfinite(values) & (values >= least))).any():
        row = int(bad.idxmax())
        wanted = f"a number of at least {least}" if np.isfinite(least) else "a finite number"
        raise InputError(
            f"Column {quoted(name)} has {given.tolist()[row]!r} in row {row + 1}. "
            f"Put {wanted} there, or drop the row."
        )
    return values


def _check_frame(frame: object) -> None:
    if not isinstance(frame, pd.DataFrame):
        raise InputError(
            f"The runs must be a DataFrame, not a {type(frame).__name__}. "
            "For a file, use read_table(path)."
        )
    if frame.empty:
        raise InputError("The table is empty. It needs one row for each run.")
    if frame.columns.nlevels > 1:
        raise InputError("The table has several rows of column names. Give each column one name.")
    if not frame.columns.is_unique:
        repeated = frame.columns[frame.columns.duplicated()][0]
        raise InputError(f"Two columns are called {quoted(repeated)}. Rename one.")


def _column(frame: pd.DataFrame, name: str) -> pd.Series:
    if not isinstance(name, Hashable) or name not in frame.columns:
        raise unknown("column", name, frame.columns)
    return frame[name]


def _read_factors(frame: pd.DataFrame, factors: Any) -> tuple[Factor, ...]:
    if isinstance(factors, str | pd.Index):
        factors = [factors] if isinstance(factors, str) else list(factors)
    if isinstance(factors, list | tuple):
        factors = [
            read_factor(each, _column(frame, each)) if isinstance(each, str) else each
            for each in factors
        ]
    return as_factors(factors)


def _read_sharing(frame: pd.DataFrame, replication: str | None, random_numbers: str | None) -> str:
    sharing = one_of("kind of random numbers", random_numbers or "independent", RANDOM_NUMBERS)
    if replication is None:
        if sharing != "independent":
            raise InputError(
                f"With {sharing} random numbers, replication= must name the column that says "
                "which runs share them."
            )
    elif _column(frame, replication).isna().any():
        raise InputError(
            f"Column {quoted(replication)} has empty cells. Fill them in, or drop the rows."
        )
    elif random_numbers is None:
        raise InputError(
            f"Did runs with the same {quoted(replication)} share their random numbers? Say "
            "random_numbers='common' if they had the same seed, or 'independent' if not."
        )
    return sharing


def _read_responses(
    frame: pd.DataFrame, responses: str | Sequence[str] | None, taken: list[str | None]
) -> pd.DataFrame:
    if responses is None:
        numeric = frame.select_dtypes(["number", "bool"]).columns
        responses = [n for n in numeric if n not in (*taken, "point", "replication", "seed")]
    measured = {}
    several = isinstance(responses, Iterable) and not isinstance(responses, str)
    names: Any = responses if several else [responses]
    for name in names:
        given = _column(frame, name)
        if name in (*taken, "point", "replication"):
            raise InputError(
                f"Column {quoted(name)} describes the runs, so it can't be a response too."
            )
        values = _as_numbers(given)
        if (bad := given.notna() & ~np.isfinite(values)).any():
            row = int(bad.idxmax())
            raise InputError(
                f"Response {quoted(name)} has {given.tolist()[row]!r} in row {row + 1}. "
                "Put a finite number there, or leave the cell empty."
            )
        if values.notna().any():
            measured[str(name)] = values
    if not measured:
        raise InputError("No column holds a response. Fill in at least one column of numbers.")
    return pd.DataFrame(measured)


def _range_advice(frame: pd.DataFrame, factors: Sequence[Factor]) -> list[Advice]:
    outside = [
        factor.name
        for factor in factors
        if (np.abs(encode(factor, _column(frame, factor.name).drop_duplicates())) > 1).any()
    ]
    message = (
        f"Some runs lie outside the range given for {listing(outside)}. They are kept; "
        "widen the range if they are meant, or drop those rows."
    )
    return [Advice("outside_range", "note", message)] if outside else []


def _number_runs(
    frame: pd.DataFrame, names: list[str], replication: str | None, *, paired: bool
) -> pd.DataFrame:
    point = frame.groupby(names, sort=False, dropna=False, observed=True).ngroup()
    if replication is None:
        return pd.DataFrame({"point": point, "replication": point.groupby(point).cumcount()})
    number = pd.Series(pd.factorize(frame[replication], sort=True)[0])
    if paired and frame[replication].dtype.kind in "iu":
        counted = (frame[replication] - frame[replication].min()).astype("int64")
        # Closing the gap that a lost replication leaves would pair the later ones wrongly.
        if counted.max() <= 2 * number.max():
            number = counted
    # The same settings twice in one replication are two points, as center points are.
    repeat = point.groupby([point, number]).cumcount()
    point = point.groupby([point, repeat], sort=False).ngroup()
    return pd.DataFrame({"point": point, "replication": number})
