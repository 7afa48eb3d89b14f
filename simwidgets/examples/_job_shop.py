"""A model with many factors of which few matter, and dispatching rules to choose among."""

import heapq
from typing import Any

import numpy as np

from simwidgets._checks import one_of
from simwidgets.factors import Factor

SAW, LATHE, MILL, DRILL, GRINDER, PAINT = range(6)
ROUTES = (
    (SAW, LATHE, MILL, PAINT),
    (SAW, MILL, DRILL, GRINDER),
    (LATHE, DRILL, MILL, PAINT),
    (MILL, LATHE, GRINDER, DRILL),
)
STEPS = 4
RULES = ("FIFO", "SPT", "EDD", "LWR")


def job_shop(
    arrival_rate: float = 5.0,
    move_time: float = 1.0,
    saw_time: float = 2.0,
    saw_setup: float = 0.2,
    saw_rework: float = 0.02,
    lathe_time: float = 7.0,
    lathe_setup: float = 0.2,
    lathe_rework: float = 0.02,
    mill_time: float = 7.0,
    mill_setup: float = 1.0,
    mill_rework: float = 0.02,
    drill_time: float = 2.0,
    drill_setup: float = 0.2,
    drill_rework: float = 0.02,
    grinder_time: float = 2.0,
    grinder_setup: float = 0.2,
    grinder_rework: float = 0.02,
    paint_time: float = 2.0,
    paint_setup: float = 0.2,
    paint_rework: float = 0.02,
    rule: str = "FIFO",
    jobs: int = 300,
    *,
    streams: Any,
) -> dict[str, float]:
    """The mean `flow_time` and `tardiness`, in minutes, of jobs that each visit four machines.

    Jobs arrive at `arrival_rate` an hour, and are due after twice their work. An operation takes
    the machine's setup plus an exponential time, which is spent again with its chance of rework.
    A free machine picks by `rule`: first in (FIFO), shortest operation (SPT), earliest due date
    (EDD) or least work remaining (LWR). Raising any number lengthens the mean flow time.

    >>> import simwidgets as sw
    >>> results = sw.run(job_shop, [{"rule": "FIFO"}, {"rule": "SPT"}], progress=False)
    >>> results.frame.groupby("rule")["flow_time"].mean().idxmin()
    'SPT'
    """
    one_of("rule", rule, RULES)
    times, setups, reworks = np.array(
        [
            (saw_time, saw_setup, saw_rework),
            (lathe_time, lathe_setup, lathe_rework),
            (mill_time, mill_setup, mill_rework),
            (drill_time, drill_setup, drill_rework),
            (grinder_time, grinder_setup, grinder_rework),
            (paint_time, paint_setup, paint_rework),
        ]
    ).T
    arrivals = streams["arrivals"].exponential(60 / arrival_rate, jobs).cumsum()
    routes = np.array(ROUTES)[streams["routes"].integers(0, len(ROUTES), jobs)]
    passes = 1 + (streams["rework"].random((jobs, STEPS)) < reworks[routes])
    work = setups[routes] + passes * times[routes] * streams["work"].exponential(1, (jobs, STEPS))
    due = arrivals + 2 * work.sum(axis=1)
    priorities = {
        "FIFO": np.zeros_like(work),
        "SPT": work,
        "EDD": np.broadcast_to(due[:, None], work.shape),
        "LWR": work[:, ::-1].cumsum(axis=1)[:, ::-1],
    }[rule]
    finished = _finish_times(
        arrivals.tolist(), routes.tolist(), work.tolist(), priorities.tolist(), move_time
    )
    return {
        "flow_time": float(np.mean(finished - arrivals)),
        "tardiness": float(np.maximum(finished - due, 0).mean()),
    }


def _finish_times(
    arrivals: list[float],
    routes: list[list[int]],
    work: list[list[float]],
    priorities: list[list[float]],
    move_time: float,
) -> list[float]:
    # An event is a job joining the queue for a step, or ending that step.
    events = [(arrival, job, 0, False) for job, arrival in enumerate(arrivals)]
    queues: list[list[tuple[float, float, int, int]]] = [[] for _ in range(PAINT + 1)]
    busy = [False] * len(queues)
    finished = [0.0] * len(arrivals)
    while events:
        now, job, step, ends = heapq.heappop(events)
        machine = routes[job][step]
        if ends:
            busy[machine] = False
            finished[job] = now
            if step + 1 < STEPS:
                heapq.heappush(events, (now + move_time, job, step + 1, False))
        else:
            heapq.heappush(queues[machine], (priorities[job][step], now, job, step))
        if queues[machine] and not busy[machine]:
            _, _, job, step = heapq.heappop(queues[machine])
            busy[machine] = True
            heapq.heappush(events, (now + work[job][step], job, step, True))
    return finished


def _machine(name: str, time: tuple[float, float], setup: tuple[float, float]) -> list[Factor]:
    return [
        Factor(f"{name}_time", *time, unit="minutes"),
        Factor(f"{name}_setup", *setup, unit="minutes"),
        Factor(f"{name}_rework", 0.015, 0.025),
    ]


job_shop.factors = [  # type: ignore[attr-defined]
    Factor("arrival_rate", 4.5, 5.5, unit="per hour"),
    Factor("move_time", 0.9, 1.1, unit="minutes"),
    *_machine("saw", (1.8, 2.2), (0.1, 0.3)),
    *_machine("lathe", (5.5, 8.5), (0.1, 0.3)),
    *_machine("mill", (6.3, 7.7), (0.3, 1.7)),
    *_machine("drill", (1.8, 2.2), (0.1, 0.3)),
    *_machine("grinder", (1.8, 2.2), (0.1, 0.3)),
    *_machine("paint", (1.8, 2.2), (0.1, 0.3)),
    Factor("rule", levels=RULES),
]
