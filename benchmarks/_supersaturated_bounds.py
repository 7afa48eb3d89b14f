"""E(s²) of a balanced two-level design, and its lower bounds."""

import numpy as np


def mean_square(points):
    return float(((points.T @ points)[np.triu_indices(points.shape[1], 1)] ** 2).mean())


def simple_bound(runs, factors):
    """Nguyen 1996. It can be reached only when runs - 1 divides the number of factors."""
    return runs**2 * (factors - runs + 1) / ((factors - 1) * (runs - 1))


def sharp_bound(runs, factors):
    """Bulutoglu and Cheng's (2004), in the form of Das, Dey, Chan and Chatterjee (2008).

    A small term that can only raise it is left out.
    """
    n, multiple = runs, round(factors / (runs - 1))
    r = abs(factors - multiple * (n - 1))
    if n % 4 == 0 or multiple % 2 == 0:
        excess = [4 * r, n + 2 * r - 3, 2 * n - 4 + 8 / n * (n % 4 > 0), n + 2 * r + 1]
    else:
        excess = [
            2 * n - 4,
            2 * r - 8 * r / n + n - 16 / n + 9,
            4 * r - 8 * r / n - 8 / n + 8,
            2 * r + n + 8 / n - 3,
        ]
    more = n / (factors * (factors - 1)) * (excess[r % 4] - r**2 / (n - 1))
    return max(simple_bound(runs, factors) + more, 4 * (n % 4 > 0))
