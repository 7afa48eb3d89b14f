"""Hadamard and conference matrices, whose columns are orthogonal."""

import functools
import itertools

import numpy as np
from scipy.linalg import circulant

from simwidgets._result import IntArray

MAX_ORDER = 1024

# Williamson's four symmetric circulants for order 92, which Paley's constructions miss.
_WILLIAMSON = (
    "+---++-+-++++++-+-++---",
    "+-----+++--++--+++-----",
    "+++-+-+-++-++-++-+-+-++",
    "+--++-++++----++++-++--",
)


def _prime_power(size: int) -> tuple[int, int] | None:
    prime = next((each for each in range(2, size + 1) if size % each == 0), None)
    if prime is None:
        return None
    power = next(each for each in itertools.count(1) if prime**each >= size)
    return (prime, power) if prime**power == size else None


def _squares(prime: int, power: int) -> list[int]:
    """The nonzero squares of a finite field, each written in base `prime`."""
    size, places = prime**power, prime ** np.arange(power)
    for reduction in itertools.product(range(prime), repeat=power):
        # Try x**power = reduction, until the powers of x run through the whole field.
        element, seen = np.eye(power, dtype=int)[0], dict[int, None]()
        while (key := int(element @ places)) and key not in seen:
            seen[key] = None
            element = (np.append(0, element[:-1]) + element[-1] * np.array(reduction)) % prime
        if len(seen) == size - 1 and key == 1:
            break
    return list(seen)[::2]


def conference(order: int) -> IntArray | None:
    """Zeros on the diagonal and signs elsewhere (Paley 1933); skew if 4 divides the order."""
    if order % 2 == 0 and (field := _prime_power(order - 1)):
        prime, power = field
        character = np.full(order - 1, -1)
        character[0], character[_squares(prime, power)] = 0, 1
        places = prime ** np.arange(power)
        digits = np.arange(order - 1)[:, None] // places % prime
        matrix = np.ones((order, order), dtype=np.int64)
        matrix[1:, 1:] = character[(digits[:, None] - digits) % prime @ places]
        matrix[0, 0], matrix[1:, 0] = 0, 1 if order % 4 else -1
        return matrix
    if order % 8 == 0 and (half := conference(order // 2)) is not None:
        identity = np.eye(order // 2, dtype=np.int64)
        return np.block([[half, half + identity], [half - identity, -half]])
    return None


def _paley_first(order: int) -> bool:
    return _prime_power(order - 1) is not None


def _paley_second(order: int) -> bool:
    return order % 8 == 4 and _prime_power(order // 2 - 1) is not None


@functools.cache
def buildable(order: int) -> bool:
    if order % 4 or not 0 < order <= MAX_ORDER:
        return order in (1, 2)
    return order == 92 or _paley_first(order) or _paley_second(order) or buildable(order // 2)


def next_order(least: int) -> int:
    return next(filter(buildable, range(least, MAX_ORDER + 1)))


def hadamard(order: int) -> IntArray:
    """A matrix of a `buildable` order, whose first column is all ones."""
    if order <= 2:
        return np.array([[1, 1], [1, -1]])[:order, :order]
    if order == 92:
        a, b, c, d = (circulant([int(f"{sign}1") for sign in row]) for row in _WILLIAMSON)
        matrix = np.block([[a, b, c, d], [-b, a, -d, c], [-c, d, a, -b], [-d, -c, b, a]])
    elif _paley_first(order) and (core := conference(order)) is not None:
        matrix = core + np.eye(order, dtype=np.int64)
    elif _paley_second(order) and (core := conference(order // 2)) is not None:
        identity = np.eye(order // 2, dtype=np.int64)
        matrix = np.block([[core + identity, core - identity], [core - identity, -core - identity]])
    else:
        # The mirrored columns come first, since alone they have resolution IV.
        half = hadamard(order // 2)
        matrix = np.block([[half[:, :1], half, half[:, 1:]], [half[:, :1], -half, half[:, 1:]]])
    return np.asarray(matrix * matrix[:, :1])
