"""A steady-state model, the M/M/c queue, and its closed forms."""

import heapq
import math
from typing import Any

import numpy as np

from simwidgets._checks import positive, proportion, whole
from simwidgets._result import FloatArray
from simwidgets.errors import InputError
from simwidgets.factors import Factor


def mmc_queue(
    arrival_rate: float = 0.6,
    service_rate: float = 1.1,
    servers: int = 1,
    *,
    run_length: int = 5_000,
    streams: Any,
) -> dict[str, FloatArray]:
    """Each customer's `wait` before service, in a queue that starts empty.

    Arrivals are Poisson, service times are exponential, and customers are served in order.

    >>> import simwidgets as sw
    >>> results = sw.run(mmc_queue, [{"arrival_rate": 0.6}], run_length=20_000, progress=False)
    >>> bool(abs(results.frame["wait"].mean() - mmc_mean_wait(0.6)) < 0.1)
    True
    """
    arrivals = np.cumsum(streams["arrivals"].exponential(1 / arrival_rate, run_length))
    services = streams["services"].exponential(1 / service_rate, run_length)
    if servers == 1:
        # Lindley's recursion, solved for all customers at once.
        backlog = np.cumsum(services) - services - arrivals
        return {"wait": backlog - np.minimum.accumulate(backlog)}
    free_at = [0.0] * servers
    starts = []
    for arrival, service in zip(arrivals.tolist(), services.tolist(), strict=True):
        start = max(arrival, free_at[0])
        heapq.heapreplace(free_at, start + service)
        starts.append(start)
    return {"wait": np.array(starts) - arrivals}


mmc_queue.factors = [  # type: ignore[attr-defined]
    Factor("arrival_rate", 0.5, 0.7, unit="per minute"),
    Factor("service_rate", 1.0, 1.2, unit="per minute"),
]


def mmc_wait_probability(
    arrival_rate: float = 0.6, service_rate: float = 1.1, servers: int = 1
) -> float:
    """The long-run share of `mmc_queue`'s customers who must wait (Erlang's C formula).

    >>> round(mmc_wait_probability(1, 1, servers=2), 4)
    0.3333
    """
    offered = positive("arrival_rate", arrival_rate) / positive("service_rate", service_rate)
    servers = whole("servers", servers)
    if offered >= servers:
        raise InputError(
            "This queue grows without end, so it has no long run. Keep arrival_rate "
            f"({arrival_rate:g}) below servers times service_rate ({servers * service_rate:g})."
        )
    blocked = 1.0
    for count in range(1, servers + 1):
        blocked = offered * blocked / (count + offered * blocked)
    return blocked / (1 - offered / servers * (1 - blocked))


def mmc_mean_wait(arrival_rate: float = 0.6, service_rate: float = 1.1, servers: int = 1) -> float:
    """The long-run mean of `mmc_queue`'s waits, from Erlang's C formula.

    >>> round(mmc_mean_wait(0.8, 1), 6)
    4.0
    """
    waiting = mmc_wait_probability(arrival_rate, service_rate, servers)
    return waiting / (servers * service_rate - arrival_rate)


def mmc_wait_quantile(
    arrival_rate: float = 0.6, service_rate: float = 1.1, servers: int = 1, *, quantile: float
) -> float:
    """A long-run quantile of `mmc_queue`'s waits: those who must wait do so exponentially long.

    >>> round(mmc_wait_quantile(0.8, 1, quantile=0.9), 2)
    10.4
    """
    waiting = mmc_wait_probability(arrival_rate, service_rate, servers)
    tail = 1 - proportion("quantile", quantile)
    return max(0.0, math.log(waiting / tail)) / (servers * service_rate - arrival_rate)
