"""Ordinary models, written as a user would write them, to try the tools on.

Each model suggests what to vary in its `factors` attribute. Where the true answer is known, a
function beside the model gives it.

>>> import simwidgets as sw
>>> [factor.name for factor in sw.examples.clinic.factors]
['doctors', 'arrival_rate', 'triage']
>>> sw.examples.EXAMPLES["inventory"].response
'cost'
"""

from collections.abc import Callable, Mapping
from typing import Any, NamedTuple

from simwidgets.examples._clinic import clinic
from simwidgets.examples._inventory import inventory, inventory_mean_cost
from simwidgets.examples._job_shop import job_shop
from simwidgets.examples._mmc_queue import (
    mmc_mean_wait,
    mmc_queue,
    mmc_wait_probability,
    mmc_wait_quantile,
)

__all__ = [
    "EXAMPLES",
    "clinic",
    "inventory",
    "inventory_mean_cost",
    "job_shop",
    "mmc_mean_wait",
    "mmc_queue",
    "mmc_wait_probability",
    "mmc_wait_quantile",
]


class _Example(NamedTuple):
    model: Callable[..., Any]
    description: str
    response: str
    units: Mapping[str, str]
    goal: str = "explore"


EXAMPLES = {
    "clinic": _Example(
        clinic,
        "A day at a walk-in clinic, where shorter waits cost more staff",
        "wait",
        {"wait": "minutes", "cost": "dollars", "walkouts": "patients"},
    ),
    "mmc_queue": _Example(
        mmc_queue,
        "A queue that runs on and on, whose true mean wait is known",
        "wait",
        {"wait": "minutes"},
    ),
    "inventory": _Example(
        inventory,
        "A year of restocking one product, with a cheapest policy to find",
        "cost",
        {"cost": "dollars a day", "in_stock": "share of days"},
        goal="minimize",
    ),
    "job_shop": _Example(
        job_shop,
        "A workshop with four dispatching rules and twenty settings, of which few matter",
        "flow_time",
        {"flow_time": "minutes", "tardiness": "minutes"},
    ),
}

# Code that is written for users imports a model from the module that it names.
for _example in EXAMPLES.values():
    _example.model.__module__ = __name__
