"""Named streams of random numbers, each value made from exactly one uniform by inversion."""

import math
from typing import Any

import numpy as np
import scipy  # It loads scipy.special on first use, which spares most workers the wait.

from simwidgets._checks import unknown
from simwidgets._result import FloatArray
from simwidgets._text import quoted
from simwidgets.runs._numbers import Numbers, bit_generator

_PLAIN = (float, int)


class Stream:
    """The common methods of `numpy.random.Generator`, with the same arguments.

    The nth value drawn depends only on the nth uniform and rises with it, whatever the
    distribution, its parameters, and whether values are drawn singly or in arrays.
    """

    def __init__(self, entropy: bytes, mirrored: bool) -> None:
        self._bits = bit_generator(entropy)
        self._mirrored = mirrored
        self._ahead: list[float] = []  # Reversed, since single draws pop them.
        self._refill = 8

    def __getattr__(self, name: str) -> Any:
        methods = [method for method in vars(Stream) if not method.startswith("_")]
        raise AttributeError(f"{unknown('method of a stream', name, methods)}")

    def _fresh(self, count: int) -> FloatArray:
        # Midpoints of 2**52 cells: never 0 or 1, and 1 - u is exact.
        uniforms: FloatArray = ((self._bits.random_raw(count) >> np.uint64(12)) + 0.5) * 2.0**-52
        return 1 - uniforms if self._mirrored else uniforms

    def _uniforms(self, size: Any, first: Any = 0, second: Any = 0, third: Any = 0) -> Any:
        """One uniform for each value asked for, by `size` or by the shape of the parameters."""
        if size is None:
            if not (type(first) in _PLAIN and type(second) in _PLAIN and type(third) in _PLAIN):
                size = np.broadcast(first, second, third).shape or None
            if size is None:
                if not self._ahead:
                    self._refill = min(4 * self._refill, 2048)
                    self._ahead = self._fresh(self._refill)[::-1].tolist()
                return self._ahead.pop()
        count = size if type(size) is int else int(np.prod(size))
        if count < 0:
            raise ValueError(f"size can't be negative, but it is {size}.")
        held = [self._ahead.pop() for _ in range(min(count, len(self._ahead)))]
        fresh = self._fresh(count - len(held))
        return (np.concatenate([held, fresh]) if held else fresh).reshape(size)

    def random(self, size: Any = None) -> Any:
        return self._uniforms(size)

    def uniform(self, low: Any = 0.0, high: Any = 1.0, size: Any = None) -> Any:
        low, high = _number(low), _number(high)
        return low + _at_least_zero("high - low", high - low) * self._uniforms(size, low, high)

    def exponential(self, scale: Any = 1.0, size: Any = None) -> Any:
        return _at_least_zero("scale", scale) * -_log(1 - self._uniforms(size, scale))

    def standard_exponential(self, size: Any = None) -> Any:
        return self.exponential(1.0, size)

    def normal(self, loc: Any = 0.0, scale: Any = 1.0, size: Any = None) -> Any:
        deviates = _plain(scipy.special.ndtri(self._uniforms(size, loc, scale)))
        return _number(loc) + _at_least_zero("scale", scale) * deviates

    def standard_normal(self, size: Any = None) -> Any:
        return self.normal(0.0, 1.0, size)

    def lognormal(self, mean: Any = 0.0, sigma: Any = 1.0, size: Any = None) -> Any:
        return _plain(np.exp(self.normal(mean, sigma, size)))

    def gamma(self, shape: Any, scale: Any = 1.0, size: Any = None) -> Any:
        values = scipy.special.gammaincinv(
            _above_zero("shape", shape), self._uniforms(size, shape, scale)
        )
        return _at_least_zero("scale", scale) * _plain(values)

    def standard_gamma(self, shape: Any, size: Any = None) -> Any:
        return self.gamma(shape, 1.0, size)

    def chisquare(self, df: Any, size: Any = None) -> Any:
        return self.gamma(_above_zero("df", df) / 2, 2.0, size)

    def standard_t(self, df: Any, size: Any = None) -> Any:
        return _plain(scipy.special.stdtrit(_above_zero("df", df), self._uniforms(size, df)))

    def beta(self, a: Any, b: Any, size: Any = None) -> Any:
        a, b = _above_zero("a", a), _above_zero("b", b)
        return _plain(scipy.special.betaincinv(a, b, self._uniforms(size, a, b)))

    def triangular(self, left: Any, mode: Any, right: Any, size: Any = None) -> Any:
        left, mode, right = _number(left), _number(mode), _number(right)
        rise = _at_least_zero("mode - left", mode - left)
        fall = _at_least_zero("right - mode", right - mode)
        width = _above_zero("right - left", right - left)
        u = self._uniforms(size, left, mode, right)
        below, above = left + (u * width * rise) ** 0.5, right - ((1 - u) * width * fall) ** 0.5
        if type(u) is float:
            return below if u * width < rise else above
        return np.where(u * width < rise, below, above)

    def weibull(self, a: Any, size: Any = None) -> Any:
        return (-_log(1 - self._uniforms(size, a))) ** (1 / _above_zero("a", a))

    def pareto(self, a: Any, size: Any = None) -> Any:
        return (1 - self._uniforms(size, a)) ** (-1 / _above_zero("a", a)) - 1

    def rayleigh(self, scale: Any = 1.0, size: Any = None) -> Any:
        return _at_least_zero("scale", scale) * (-2 * _log(1 - self._uniforms(size, scale))) ** 0.5

    def logistic(self, loc: Any = 0.0, scale: Any = 1.0, size: Any = None) -> Any:
        u = self._uniforms(size, loc, scale)
        return _number(loc) + _at_least_zero("scale", scale) * _log(u / (1 - u))

    def gumbel(self, loc: Any = 0.0, scale: Any = 1.0, size: Any = None) -> Any:
        u = self._uniforms(size, loc, scale)
        return _number(loc) - _at_least_zero("scale", scale) * _log(-_log(u))

    def laplace(self, loc: Any = 0.0, scale: Any = 1.0, size: Any = None) -> Any:
        centered = self._uniforms(size, loc, scale) - 0.5
        deviates = _plain(-np.sign(centered) * np.log(1 - 2 * abs(centered)))
        return _number(loc) + _at_least_zero("scale", scale) * deviates

    def poisson(self, lam: Any = 1.0, size: Any = None) -> Any:
        lam, u = _at_least_zero("lam", lam), self._uniforms(size, lam)
        # The Cornish-Fisher guess is within a few steps of the quantile.
        z = scipy.special.ndtri(u)
        counts = np.maximum(np.floor(lam + z * np.sqrt(lam) + np.minimum((z * z + 2) / 6, lam)), 0)
        while (short := scipy.special.pdtr(counts, lam) < u).any():
            counts = counts + short
        while (
            over := (counts > 0) & (scipy.special.pdtr(np.maximum(counts - 1, 0), lam) >= u)
        ).any():
            counts = counts - over
        return _whole(counts)

    def binomial(self, n: Any, p: Any, size: Any = None) -> Any:
        from scipy.stats import binom

        n, p = _at_least_zero("n", n), _probability(p)
        return _whole(binom.ppf(self._uniforms(size, n, p), np.floor(n), p))

    def negative_binomial(self, n: Any, p: Any, size: Any = None) -> Any:
        from scipy.stats import nbinom

        n, p = _above_zero("n", n), _above_zero("p", _probability(p))
        return _whole(nbinom.ppf(self._uniforms(size, n, p), n, p))

    def geometric(self, p: Any, size: Any = None) -> Any:
        p = _above_zero("p", _probability(p))
        trials = np.ceil(_log(1 - self._uniforms(size, p)) / scipy.special.log1p(-p))
        return _whole(np.maximum(trials, 1))

    def integers(
        self,
        low: Any,
        high: Any = None,
        size: Any = None,
        dtype: Any = np.int64,
        endpoint: bool = False,
    ) -> Any:
        low, high = (0, _number(low)) if high is None else (_number(low), _number(high))
        span = _above_zero("high - low", high - low + endpoint)
        values = low + _whole(self._uniforms(size, low, high) * span)
        return values.astype(dtype) if isinstance(values, np.ndarray) else values

    def choice(self, a: Any, size: Any = None, replace: bool = True, p: Any = None) -> Any:
        items = None if isinstance(a, int | np.integer) else np.asarray(a)
        count = _above_zero("The number of items", a if items is None else len(items))
        if p is not None:
            p = _at_least_zero("p", np.asarray(p, dtype=float))
            if p.shape != (count,) or abs(p.sum() - 1) > 1e-6:
                raise ValueError("p must hold one probability for each item, and sum to 1.")
        if not replace and size is not None:
            places = self._without_replacement(count, size, p)
        elif p is None:
            places = _whole(self._uniforms(size) * count)
        else:
            steps = p.cumsum()
            places = _whole(np.searchsorted(steps / steps[-1], self._uniforms(size)))
        return places if items is None else items[places]

    def _without_replacement(self, count: int, size: Any, p: Any) -> Any:
        wanted = int(np.prod(size))
        if wanted > (count if p is None else np.count_nonzero(p)):
            raise ValueError("With replace=False, size can't exceed the number of items.")
        # The first to finish in a race of exponentials (Efraimidis and Spirakis 2006).
        with np.errstate(divide="ignore"):
            times = self.exponential(1.0, count) / (1 if p is None else p)
        return np.argsort(times, kind="stable")[:wanted].reshape(size)

    def permutation(self, x: Any) -> Any:
        items = np.arange(x) if isinstance(x, int | np.integer) else np.asarray(x)
        return items[np.argsort(self._uniforms(len(items)), kind="stable")]

    def shuffle(self, x: Any) -> None:
        order = self.permutation(len(x))
        x[:] = x[order] if isinstance(x, np.ndarray) else [x[place] for place in order]


class Streams(dict[Any, Stream]):
    """What a model's `streams` parameter gets: `streams[name]` is made on first use."""

    def __init__(self, numbers: Numbers, replication: int) -> None:
        self._numbers = numbers
        self._replication = replication

    def __missing__(self, name: Any) -> Stream:
        entropy = self._numbers.stream_entropy(self._replication, _label(name))
        self[name] = Stream(entropy, self._numbers.place(self._replication)[1])
        return self[name]

    def __getattr__(self, name: str) -> Any:
        raise AttributeError(
            f"streams has no {quoted(name)}. Pick a stream first: streams['arrivals']."
        )


def _label(name: Any) -> str:
    if isinstance(name, str):
        return str(name)
    if isinstance(name, int | np.integer):
        return f"\0{int(name)}"
    if isinstance(name, tuple):
        return f"\0{[_label(part) for part in name]!a}"
    raise TypeError(f"A stream's name must be text, an integer or a tuple of them, not {name!r}.")


def _number(value: Any) -> Any:
    return value if type(value) in _PLAIN else _plain(np.asarray(value))


def _plain(values: Any) -> Any:
    return values if values.ndim else values.item()


def _whole(values: Any) -> Any:
    return values.astype(np.int64) if isinstance(values, np.ndarray) else int(values)


def _log(values: Any) -> Any:
    return math.log(values) if type(values) is float else np.log(values)


def _at_least_zero(name: str, value: Any) -> Any:
    value = _number(value)
    if not (value >= 0 if type(value) in _PLAIN else np.all(value >= 0)):
        raise ValueError(f"{name} must be at least 0, not {value}.")
    return value


def _above_zero(name: str, value: Any) -> Any:
    value = _number(value)
    if not (value > 0 if type(value) in _PLAIN else np.all(value > 0)):
        raise ValueError(f"{name} must be above 0, not {value}.")
    return value


def _probability(value: Any) -> Any:
    value = _at_least_zero("p", value)
    _at_least_zero("1 - p", 1 - value)
    return value
