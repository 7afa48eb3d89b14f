"""A terminating model with several responses and a qualitative factor."""

import heapq
from typing import Any

from simwidgets._checks import one_of
from simwidgets.factors import Factor

DOCTOR_WAGE = 2.0  # Dollars a minute.
NURSE_WAGE = 0.75
TRIAGE = ("none", "nurse")


def clinic(
    doctors: int = 4,
    arrival_rate: float = 0.7,
    triage: str = "none",
    consultation: float = 6.0,
    patience: float = 30.0,
    hours: float = 8.0,
    *,
    streams: Any,
) -> dict[str, float]:
    """One day at a walk-in clinic: the mean `wait`, the `cost` of staff, and the `walkouts`.

    Patients arrive at `arrival_rate` a minute for `hours`, and walk out when their patience ends.
    `consultation` and `patience` are means, in minutes. With `triage="nurse"`, the cases that look
    quick are seen first. The staff is paid until the last patient has gone.

    >>> import simwidgets as sw
    >>> results = sw.run(clinic, [{"doctors": 3}, {"doctors": 5}], progress=False)
    >>> means = results.frame.groupby("doctors").mean()
    >>> int(means["wait"].idxmin()), int(means["cost"].idxmin())
    (5, 3)
    """
    has_nurse = one_of("triage", triage, TRIAGE) == "nurse"
    closing = 60 * hours
    gaps = streams["arrivals"].exponential(1 / arrival_rate, int(2 * arrival_rate * closing) + 50)
    times = gaps.cumsum()
    arrivals = times[times < closing].tolist()
    patients = len(arrivals)
    needs = streams["consultations"].exponential(consultation, patients)
    limits = streams["patience"].exponential(patience, patients).tolist()
    guesses = needs * streams["triage"].uniform(0.2, 1.8, patients)
    can_wait = (has_nurse & (guesses > consultation)).tolist()

    free_at = [0.0] * doctors
    waiting: list[tuple[bool, int]] = []
    arrived = walkouts = 0
    waited = now = 0.0
    while waiting or arrived < patients:
        now = max(now, free_at[0], 0.0 if waiting else arrivals[arrived])
        while arrived < patients and arrivals[arrived] <= now:
            heapq.heappush(waiting, (can_wait[arrived], arrived))
            arrived += 1
        _, patient = heapq.heappop(waiting)
        wait = now - arrivals[patient]
        waited += min(wait, limits[patient])
        if wait > limits[patient]:
            walkouts += 1
        else:
            heapq.heapreplace(free_at, now + float(needs[patient]))

    wages = doctors * DOCTOR_WAGE + has_nurse * NURSE_WAGE
    return {
        "wait": waited / max(patients, 1),
        "cost": wages * max(closing, *free_at),
        "walkouts": walkouts,
    }


clinic.factors = [  # type: ignore[attr-defined]
    Factor("doctors", 3, 5, integer=True),
    Factor("arrival_rate", 0.6, 0.8, unit="per minute"),
    Factor("triage", levels=TRIAGE),
]
