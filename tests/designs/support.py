"""Recomputing a design's properties from its matrix, without the package's own helpers."""

import itertools
from collections import Counter

import numpy as np
from hypothesis import strategies as st

import simwidgets as sw
from simwidgets import Factor

HOSTILE = ["<b>load</b>", "a.b", "x[1]", 'it\'s "ρ"', "50% ${x}"]


def matrix(design):
    return design.coded.to_numpy()


def model(points, order=1, squares=False):
    """The intercept, the products of up to `order` factors, and perhaps the squares."""
    subsets = (itertools.combinations(range(points.shape[1]), size) for size in range(order + 1))
    columns = [points[:, list(each)].prod(axis=1) for each in itertools.chain(*subsets)]
    return np.column_stack(columns + list(points.T**2) * squares)


def log_det(rows):
    return np.linalg.slogdet(rows.T @ rows)[1]


def listed_words(points, longest=None):
    """Word counts by length, from every subset of the columns."""
    counts = Counter()
    for length in range(1, (longest or points.shape[1]) + 1):
        subsets = np.array(list(itertools.combinations(range(points.shape[1]), length)))
        counts[length] = float((points[:, subsets].prod(axis=2).mean(axis=0) ** 2).sum())
    return {length: round(words, 9) for length, words in counts.items() if words > 1e-9}


def is_orthogonal(columns):
    return np.array_equal(columns.T @ columns, len(columns) * np.eye(columns.shape[1]))


def run(code):
    return eval(code.replace("import simwidgets as sw", "").strip(), {"sw": sw})


def signs(text):
    return np.array([[int(f"{sign}1") for sign in row] for row in text.split()])


_KINDS = [
    {"low": 0.5, "high": 0.9},
    {"low": 0.01, "high": 100, "scale": "log", "unit": "per hour"},
    {"low": 1, "high": 4, "scale": "inverse"},
    {"low": 1, "high": 2, "integer": True},
    {"low": 1, "high": 3, "integer": True},
    {"low": 1, "high": 4, "integer": True, "scale": "log"},
    {"low": -5, "high": 20, "integer": True},
    {"levels": [1, 2, 100]},
    {"levels": [0.5, 2]},
    {"levels": [1, 2, 4], "integer": True},
    {"levels": [False, True]},
    {"levels": ["FIFO", "a, b", "2"]},
    {"levels": [None, "=1+1", 3, 0.5, ' "x']},
]


def mixed_factors(most=4):
    kinds = st.lists(st.sampled_from(_KINDS), min_size=1, max_size=most)
    return kinds.map(
        lambda all: [Factor(name, **each) for name, each in zip(HOSTILE, all, strict=False)]
    )
