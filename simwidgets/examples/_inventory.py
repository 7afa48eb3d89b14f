"""A model with an optimum to find, the (s, S) inventory, and its exact expected cost."""

from typing import Any

import numpy as np

from simwidgets._checks import positive, whole
from simwidgets.factors import Factor

# Veinott and Wagner's (1965) standard costs, in dollars.
ORDER_COST = 64.0
HOLDING_COST = 1.0  # For each unit left at the end of a day.
SHORTAGE_COST = 9.0  # For each unit owed then.


def inventory(
    reorder_point: int = 12,
    order_up_to: int = 55,
    demand: float = 10.0,
    days: int = 365,
    *,
    streams: Any,
) -> dict[str, float]:
    """The `cost` a day of an (s, S) policy, and the share of days that end `in_stock`.

    Each morning, stock at or below `reorder_point` is brought up to `order_up_to` at once. A day's
    demand is Poisson, and what can't be met is owed. The shelf starts full. With the default
    demand, the cheapest policy in the long run is (6, 40).

    >>> import simwidgets as sw
    >>> results = sw.run(inventory, [{"reorder_point": 6, "order_up_to": 40}], progress=False)
    >>> round(results.frame["cost"].mean())
    35
    """
    stock = order_up_to
    cost = 0.0
    days_short = 0
    for sold in streams["demand"].poisson(demand, days).tolist():
        if stock <= reorder_point and stock < order_up_to:
            cost += ORDER_COST
            stock = order_up_to
        stock -= sold
        cost += HOLDING_COST * stock if stock >= 0 else -SHORTAGE_COST * stock
        days_short += stock < 0
    return {"cost": cost / days, "in_stock": 1 - days_short / days}


inventory.factors = [  # type: ignore[attr-defined]
    Factor("reorder_point", 3, 15, integer=True, unit="units"),
    Factor("order_up_to", 30, 60, integer=True, unit="units"),
]


def inventory_mean_cost(
    reorder_point: int = 12, order_up_to: int = 55, demand: float = 10.0, days: int = 365
) -> float:
    """The exact expectation of `inventory`'s cost, from the Markov chain of the morning's stock.

    >>> round(inventory_mean_cost(6, 40), 2)
    34.93
    """
    from scipy.stats import poisson  # Slow to load, and workers need only the model.

    top = whole("order_up_to", order_up_to, least=0, most=1_000)
    bottom = min(whole("reorder_point", reorder_point, least=-1_000) + 1, top)
    sales = poisson(positive("demand", demand))
    stock = np.arange(bottom, top + 1)
    left_over = stock * sales.cdf(stock) - demand * sales.cdf(stock - 1)
    shelf_cost = HOLDING_COST * left_over + SHORTAGE_COST * (left_over + demand - stock)
    orders = sales.sf(stock - bottom)
    moves = sales.pmf(stock[:, None] - stock)
    moves[:, -1] += orders

    chances = (stock == top).astype(float)
    total = chances @ shelf_cost
    for _ in range(whole("days", days) - 1):
        total += ORDER_COST * chances @ orders
        chances = chances @ moves
        total += chances @ shelf_cost
    return float(total / days)
