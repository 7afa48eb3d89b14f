"""Filing each run as it finishes, and giving up on a model whose first runs all fail."""

import contextlib
from collections import deque
from collections.abc import Sequence

from simwidgets.errors import InputError
from simwidgets.runs._job import Failure, Job, Outcome
from simwidgets.runs._ledger import Ledger
from simwidgets.runs._points import Point, Task
from simwidgets.runs._workers import Crew

_FIRST_RUNS = 10


class _GaveUp(Exception):
    """Runs from all over the design have failed, and none has succeeded."""


def make_missing(
    crew: Crew, job: Job, ledger: Ledger, queue: deque[Task], wanted: Sequence[str | None]
) -> None:
    """The responses that are `wanted` are checked as soon as one run has finished."""
    progress, store, model = ledger.progress, ledger.store, ledger.description.fingerprint
    probes: set[Task] | None = None

    def finish(point: Point, replication: int, outcome: Outcome, seconds: float) -> None:
        nonlocal probes
        first = not ledger.responses
        if first and isinstance(outcome, Failure) and outcome.broke_contract:
            raise InputError(outcome.error)
        ledger.enter(point, replication, outcome, seconds, job.run_length)
        if store is not None:
            store.add(model, point.key, replication, outcome, seconds)
        progress.step()
        if isinstance(outcome, dict):
            for name in wanted if first else ():
                ledger.chosen(name)
            return
        progress.fail(ledger.failed[-1].line)
        if first:
            probes = _bring_forward(queue, _FIRST_RUNS - 1) if probes is None else probes
            probes.discard((point, replication))
            if queue and not probes:  # With none queued, those under way may yet succeed.
                raise _GaveUp

    try:
        with contextlib.suppress(_GaveUp):
            crew.work(job, queue, finish, progress.check)
    finally:
        ledger.add_facts(job.facts)


def _bring_forward(queue: deque[Task], most: int) -> set[Task]:
    """Put first some runs from all over the design, so that one bad corner doesn't stop it."""
    tasks = list(queue)
    # Steps of the golden ratio fall in step with neither the points nor the replications.
    spread = [int(step * 0.6180339887 % 1 * len(tasks)) for step in range(1, 10 * most)]
    places = list(dict.fromkeys(spread))[:most] if tasks else []
    queue.clear()
    queue.extend(tasks[place] for place in places)
    queue.extend(task for place, task in enumerate(tasks) if place not in places)
    return {tasks[place] for place in places}
