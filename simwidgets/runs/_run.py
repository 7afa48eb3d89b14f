"""Running a design, and replaying one of its runs."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import Any

import pandas as pd

from simwidgets._checks import whole
from simwidgets._result import FloatArray
from simwidgets._text import quoted
from simwidgets.errors import InputError
from simwidgets.factors import Factor, to_points
from simwidgets.results import Results
from simwidgets.runs import _globals
from simwidgets.runs._description import Model, read_signature
from simwidgets.runs._job import Job
from simwidgets.runs._numbers import numbers_for, settings_text
from simwidgets.runs._options import checked_fixed, checked_lengths, checked_sharing
from simwidgets.runs._points import checked_settings
from simwidgets.runs._responses import BrokenContract, Observations, Unusable
from simwidgets.runs._runner import Runner
from simwidgets.runs._store import StoreLike
from simwidgets.runs._workers import Workers


def run(
    model: Model,
    design: Any,
    *,
    replications: int | Sequence[int] = 10,
    seed: int = 0,
    random_numbers: str = "common",
    fixed: Mapping[str, Any] | None = None,
    run_length: int | None = None,
    warm_up: int | None = None,
    workers: Workers = 1,
    store: StoreLike = None,
    progress: bool = True,
    timeout: float | None = None,
    common: Sequence[str] | None = None,
    subruns: int | None = None,
) -> Results:
    """Run a model at each point of a design: a `Design`, a DataFrame or a list of dicts.

    `replications` is one count, or one for each point. `random_numbers` is "common",
    "independent", "antithetic" or "schruben-margolin" (Schruben and Margolin 1978); or `common`
    names the streams that points share, and the rest are independent. `fixed` sets other
    parameters of the model.

    A series is `run_length` observations long, and is reduced to its mean after the first
    `warm_up`. With `subruns`, each point gets one long run in place of replications, cut into
    that many stretches.

    `workers` is a number of processes, an Executor or a Dask client; it never changes the numbers.
    `store` is a file that keeps finished runs, so that none is made twice. A run that raises,
    returns NaN or takes over `timeout` seconds goes into `failures`, and the rest go on.

    >>> def shop(price, *, rng):
    ...     return {"profit": price * rng.poisson(100 - 5 * price)}
    >>> run(shop, [{"price": 8}, {"price": 10}], replications=5).summary
    "10 runs at 2 points, with common random numbers. Responses: 'profit'."
    """
    points, factors = design_points(design)
    if isinstance(replications, str) or not isinstance(replications, Iterable):
        replications = whole("replications", replications)
    elif not any(replications := list(replications)):
        raise InputError("replications asks for no run. Give some point at least one.")
    with Runner(
        model,
        seed=seed,
        fixed=fixed,
        run_length=run_length,
        warm_up=warm_up,
        workers=workers,
        store=store,
        progress=progress,
        timeout=timeout,
    ) as runner:
        return runner.run(
            points,
            replications,
            factors=factors,
            random_numbers=random_numbers,
            common=common,
            subruns=subruns,
        )


def design_points(design: Any) -> tuple[list[dict[str, Any]], tuple[Factor, ...] | None]:
    """The points of anything that `run` takes as a design, and its factors if it states them."""
    if isinstance(design, pd.DataFrame):
        if not design.columns.is_unique:
            repeated = design.columns[design.columns.duplicated()][0]
            raise InputError(
                f"Two columns of the design are called {quoted(repeated)}. Rename one."
            )
        return [checked_settings(point) for point in to_points(design)], None
    if hasattr(design, "natural") and hasattr(design, "factors"):
        return list(to_points(design.natural)), tuple(design.factors)
    if isinstance(design, list | tuple):
        return [checked_settings(point) for point in design], None
    hint = (
        " For one point, put the dict in a list. For ranges or levels, make a design first, as in "
        "sw.designs.full_factorial(factors)."
        if isinstance(design, Mapping)
        else ""
    )
    raise InputError(
        f"The design must be a Design, a DataFrame or a list of dicts, not {design!r:.60}.{hint}"
    )


def replay(
    model: Model,
    settings: Mapping[str, Any],
    *,
    replication: int = 0,
    seed: int = 0,
    random_numbers: str = "common",
    common: Sequence[str] | None = None,
    phase: str = "experiment",
    repeat: int = 0,
    fixed: Mapping[str, Any] | None = None,
    run_length: int | None = None,
) -> Any:
    """Make one run again, here and now, with the random numbers that it had.

    What the model returns is returned, and what it raises is raised, so `%debug` and breakpoints
    work. The traceback of each failed run ends with the call that replays it. `seed` is the
    experiment's, and `repeat` counts the earlier points of the design with the same settings.

    >>> def model(x, *, rng):
    ...     return x + rng.normal()
    >>> results = run(model, [{"x": 1}, {"x": 2}], replications=3, seed=7)
    >>> replay(model, {"x": 2}, replication=1, seed=7) == float(results.frame["response"][4])
    True
    """
    description, point, held = (
        read_signature(model),
        checked_settings(settings),
        checked_fixed(fixed),
    )
    description.check(point, held)
    sharing, shared = checked_sharing(description, random_numbers, common)
    if sharing == "schruben-margolin":
        raise InputError(
            "Replay a Schruben-Margolin run as an antithetic one: replication r is 2r in the first "
            "block, and 2r + 1 in the second."
        )
    numbers = numbers_for(
        settings_text(point),
        seed=whole("seed", seed, least=0),
        phase=phase,
        repeat=whole("repeat", repeat, least=0),
        sharing=sharing,
        common=shared,
    )
    job = Job(model, description.takes, held, checked_lengths(description, run_length, None)[0])
    with _globals.borrowed(job.on_globals):
        output = job.call(point, numbers, whole("replication", replication, least=0))
        return _yielded(output, job.run_length) if isinstance(output, Iterator) else output


def _yielded(output: Iterator[Any], length: int | None) -> FloatArray | dict[str, FloatArray]:
    try:
        series = {name: each[:length] for name, each in Observations(output).extend(length).items()}
    except (BrokenContract, Unusable) as error:
        raise InputError(str(error)) from None
    return series["response"] if list(series) == ["response"] else series
